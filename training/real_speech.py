"""The recordings that may be trained on, and variations of them with their closures kept.

They are CMU ARCTIC's bdl and slt (Carnegie Mellon University; marks made automatically by Matoušek
and Tihelka) and the Saarbrücken Voice Database (Pützer and Barry; marks from its EGG).
"""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
import soxr
from synthetic_speech import RATE, Rng, log_uniform, wander

from alpa_cli.decomposition.pulse_model import PulseModel
from alpa_cli.decomposition.second_pass import second_pass
from alpa_cli.dsp.smoothing import running_mean

DATA = Path(os.environ.get("ALPA_DATA", Path(__file__).parents[2] / "shared" / "data"))
PATTERNS = ("epochs/bdl/*.wav", "epochs/slt/*.wav", "voices/svd-*/*.wav")
Marked = tuple[np.ndarray, np.ndarray]  # samples at RATE, and closures in seconds


def training_files() -> list[Path]:
    paths = [path for pattern in PATTERNS for path in sorted(DATA.glob(pattern))]
    if not paths:
        raise SystemExit(f"no recordings in {DATA}; name their folder in ALPA_DATA")
    return paths


@cache
def read(path: Path) -> Marked:
    samples, rate = soundfile.read(path)
    return soxr.resample(samples, rate, RATE), np.loadtxt(path.with_suffix(".gci"))


def sped_up(speech: Marked, factor: float) -> Marked:
    """Another talker, with F0 and formants higher by this factor."""
    return soxr.resample(speech[0], RATE * factor, RATE), speech[1] / factor


@cache
def _model(path: Path) -> PulseModel:
    samples, closures = read(path)
    return second_pass(samples / samples.std(), closures, RATE)


def _new_pulses(rng: Rng, times: np.ndarray, stretch: float, longest: float) -> np.ndarray:
    """Times and gains over one run, which may fall into creak, double pulsing or roughness."""
    steps = np.arange(64)
    creak = np.clip((steps - rng.uniform(-20, 40)) / rng.uniform(3, 30), 0, 1)
    creak = (creak[::-1] if rng.random() < 0.2 else creak) * (rng.random() < 0.7)
    drop, rough = rng.uniform(0.2, 1.1), log_uniform(rng, 0.01, 0.2)
    doubling = rng.uniform(0, 0.3) * (rng.random() < 0.35)
    fading = rng.uniform(0, 2) * (rng.random() < 0.5)
    periods, pulses, time = np.diff(times), list[tuple[float, float]](), times[0]
    while time <= times[-1]:
        depth = np.interp((time - times[0]) / np.ptp(times) * 63, steps, creak)
        swing = depth * (doubling * (-1) ** len(pulses) + rough * rng.standard_normal(2))
        pulses.append((time, np.exp(1.5 * swing[0] - fading * depth)))
        period = np.interp(time, times[1:], periods) * stretch * np.exp(drop * depth)
        time += np.clip(min(period, 0.8 * longest) * np.exp(swing[1]), RATE / 600, longest)
    return np.transpose(pulses)


def revoiced(rng: Rng, path: Path, f0_min: float) -> Marked:
    """The recording's own responses under other pulses, so that its closures are exact."""
    samples, model = read(path)[0], _model(path)
    stretch, pulses = log_uniform(rng, 0.7, 1.5) * (50 / f0_min) ** 0.7, []
    voiced = np.zeros(len(samples))
    for run in np.split(model.times, np.flatnonzero(np.diff(model.times) > 0.012 * RATE) + 1):
        voiced[max(0, int(run[0]) - 60) : int(run[-1]) + 160] = 1
        if len(run) > 3 and (new := _new_pulses(rng, run, stretch, RATE / f0_min)).shape[1] > 2:
            pulses.append(new)
    times, gains = np.hstack([np.zeros((2, 0)), *pulses])
    sizes = gains * np.interp(times, model.times, model.sizes)
    voice = replace(model, times=times, sizes=sizes).sound(0, len(samples))
    return voice * samples.std() + samples * (1 - running_mean(voiced, 16)), times / RATE


def swelling(rng: Rng, samples: np.ndarray) -> np.ndarray:
    """With a level that wanders, as in a crescendo."""
    levels = rng.uniform(0.2, 1.2) * wander(rng, 40, rng.uniform(3, 12))
    return samples * np.exp(np.interp(np.linspace(0, 39, len(samples)), np.arange(40), levels))


def babble(rng: Rng, path: Path, size: int) -> np.ndarray:
    """From this speaker alone, at many speeds, so that a speaker left out is heard nowhere."""
    own, total = sorted(path.parent.glob("*.wav")), np.zeros(size)
    for _ in range(int(log_uniform(rng, 4, 24))):
        voice = read(own[rng.integers(len(own))])[0]
        voice = soxr.resample(voice, RATE * log_uniform(rng, 0.6, 1.5), RATE, "QQ")
        total += np.resize(np.roll(voice, rng.integers(len(voice))), size) / voice.std()
    return total / total.std()
