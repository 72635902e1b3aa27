"""The tracker's training recordings: real and synthetic voices in rooms, noise and hum."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import real_speech as real
import synthetic_speech as synthetic
from scipy import signal as sps
from synthetic_speech import RATE, Rng, log_uniform

from alpa_cli.decomposition.first_pass import deconvolve_frames
from alpa_cli.decomposition.voicing import measure_voicing
from alpa_cli.epochs.candidates import Candidates, find_candidates
from alpa_cli.evaluation.synthesis import synthesize_vowel
from alpa_cli.recording.blocks import Block
from alpa_cli.recording.conditioning import condition_in_place
from alpa_cli.settings import Settings

SYNTHETIC, VOICELESS, SUNG, CLOSE = 3000, 700, 400, 600
VARIATIONS = {"epochs": 22, "voices": 28}  # of each file in these sets


@dataclass(frozen=True, eq=False)
class Example:
    speaker: str  # empty if synthetic
    candidates: Candidates
    closures: np.ndarray  # samples
    longest: float  # closures further apart have a pause between them
    weight: float


def recipes() -> list[tuple[Path | None, int]]:
    files = [(p, n) for p in real.training_files() for n in range(VARIATIONS[p.parents[1].name])]
    return [*files, *((None, n) for n in range(SYNTHETIC + VOICELESS + SUNG + CLOSE))]


def _hum(rng: Rng, size: int) -> np.ndarray:
    phase = 2 * np.pi * (rng.choice([50, 60]) + rng.normal(0, 0.05)) * np.arange(size) / RATE
    slope = rng.uniform(0.3, 1.5)
    hum = np.sum(
        [rng.random() * k**-slope * np.sin(k * phase + 7 * rng.random()) for k in range(1, 12)],
        axis=0,
    )
    return hum / hum.std()


def _in_noise(rng: Rng, speech: np.ndarray, path: Path | None) -> np.ndarray:
    kind, size = rng.random(), len(speech)
    if kind < 0.4 and path and path.parents[1].name == "epochs":
        noise = synthetic.through_room_and_microphone(rng, real.babble(rng, path, size))
    else:
        noise = _hum(rng, size) if kind > 0.93 else synthetic.noise(rng, size)
    snr = rng.uniform(-1, 14) if rng.random() < 0.6 else rng.uniform(14, 50)
    return speech + noise * speech.std() / noise.std() * 10 ** (-snr / 20)


def _with_ruling_harmonic(rng: Rng, speech: np.ndarray, closures: np.ndarray) -> np.ndarray:
    """As where the first formant of a close vowel lies on the second or third harmonic."""
    centre = rng.choice([2, 2, 2, 3]) * rng.uniform(0.95, 1.05) / np.median(np.diff(closures))
    widths = np.array([log_uniform(rng, 400, 2000), log_uniform(rng, 50, 130)])
    speech = synthetic.through_zero_and_pole(speech, centre, widths)
    return sps.lfilter(*sps.butter(1, rng.uniform(0.05, 0.8) * centre, "highpass", fs=RATE), speech)


def _real(rng: Rng, path: Path, number: int) -> tuple[real.Marked, float, float]:
    """The speech, its `f0_min` and its weight. Numbers 0 and 1 are as recorded."""
    speech, f0_min = real.read(path), 50.0
    if number < 2:
        return speech, f0_min, 3
    if is_revoiced := rng.random() < 0.35:
        f0_min = rng.uniform(20, 45) if rng.random() < 0.2 else 50
        speech = real.revoiced(rng, path, f0_min)
    samples, closures = real.sped_up(speech, log_uniform(rng, 0.72, 1.4))
    if rng.random() < (0.15 if path.parents[1].name == "epochs" else 0.4):
        samples = real.swelling(rng, samples)
    if rng.random() < 0.2 and len(closures) > 1:
        samples = _with_ruling_harmonic(rng, samples, closures)
    if rng.random() < 0.45:
        samples = synthetic.through_room_and_microphone(rng, samples)
    if rng.random() < (0.4 if is_revoiced else 0.12) and len(closures):  # one syllable, cut out
        start = max(0, rng.choice(closures) - rng.uniform(0, 0.2))
        samples, closures = (
            samples[int(start * RATE) :][: rng.integers(3000, 8000)],
            closures - int(start * RATE) / RATE,
        )
    return (_in_noise(rng, samples, path) if rng.random() < 0.7 else samples, closures), f0_min, 1


def _slow_creak(rng: Rng, f0_min: float) -> real.Marked:
    unsteady = log_uniform(rng, 0.01, 0.18)
    vowel = synthesize_vowel(
        f0=rng.uniform(1.25 * f0_min, 70),
        f0_end=rng.uniform(1.25 * f0_min, 130),
        formants=(*synthetic.VOWELS[rng.integers(len(synthetic.VOWELS))], 3500),
        pulse=str(rng.choice(["impulse", "tense", "modal"])),
        jitter=unsteady,
        shimmer=1.5 * unsteady,
        snr_db=rng.uniform(10, 60),
        pause=rng.choice([0, 0.2]),
        seed=int(rng.integers(1 << 30)),
    )
    return vowel.signal, vowel.epochs


def _high_note(rng: Rng) -> real.Marked:
    f0, vowel = log_uniform(rng, 280, 1000), synthetic.VOWELS[rng.integers(len(synthetic.VOWELS))]
    formants = np.array([*vowel, 3500, 4300]) * rng.uniform(1, 1.25)
    if rng.random() < 0.4:  # singers keep their first formant above F0
        formants[:2] = np.maximum(formants[:2], f0 * rng.uniform(0.97, 1.15) + np.array([0, 250]))
    unsteady = log_uniform(rng, 0.001, 0.01)
    note = synthesize_vowel(
        f0=f0,
        duration=rng.uniform(60, 160) / f0,
        formants=list(formants),
        pulse=str(rng.choice(["tense", "modal", "lax"])),
        jitter=unsteady,
        shimmer=4 * unsteady,
        snr_db=rng.uniform(15, 60),
        pause=rng.choice([0, 0.1]),
        seed=int(rng.integers(1 << 30)),
    )
    return note.signal, note.epochs


def _close_vowel(rng: Rng) -> real.Marked:
    talker = synthetic.draw_talker(rng, (110, 290))
    speech, closures = synthetic.utterance(rng, talker, log_uniform(rng, 0.25, 0.7), held=True)
    if len(closures) > 1:
        speech = _with_ruling_harmonic(rng, speech, closures)
    return _in_noise(rng, speech, None), closures


def make_example(path: Path | None, number: int) -> Example:
    rng = np.random.default_rng([number, *(path.parent.name + path.name if path else "").encode()])
    f0_min, f0_max, weight = 50.0, 600.0, 0.6
    if path:
        (samples, closures), f0_min, weight = _real(rng, path, number)
    elif number >= SYNTHETIC + VOICELESS + SUNG:
        samples, closures = _close_vowel(rng)
    elif number >= SYNTHETIC + VOICELESS:
        (samples, closures), f0_max = _high_note(rng), 1050
    elif number >= SYNTHETIC:
        floor = rng.choice([0, 1e-4, 1e-3, 1e-2]) * rng.standard_normal(2 * RATE)
        samples, closures = synthetic.voiceless(rng, 2 * RATE) + floor, np.zeros(0)
    elif number % 25 == 3:
        samples, closures = _slow_creak(rng, f0_min := rng.uniform(20, 40))
    else:
        samples, closures, f0_max = synthetic.recording(number)
    longest = max(0.021, 1.05 / f0_min) * RATE
    if f0_min == 50 and rng.random() < 0.06:  # a low limit must not join runs across a stop
        f0_min = rng.uniform(20, 45)
    # Some residuals among the excitations let the same tracker serve the other methods.
    method = "lp" if number % 6 == 1 else "alpa"
    settings = Settings(f0_min=f0_min, f0_max=f0_max, method=method)
    signal, block = samples.astype(np.float32), Block(*[slice(0, len(samples))] * 3)
    condition_in_place(signal, settings, [])
    voicing = measure_voicing(signal, settings)
    frames = deconvolve_frames(signal, block, voicing, settings)
    candidates = find_candidates(frames, block, voicing, settings)
    closures = RATE * closures[(closures > 0) & (closures < len(signal) / RATE)]
    return Example(path.parent.name if path else "", candidates, closures, longest, weight)
