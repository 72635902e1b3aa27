"""Print the manual's tables of formants and F0 against Praat."""

import csv
import itertools
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from conditions import DATA, RATE, read
from markdown import print_table
from parselmouth import Sound

from alpa_cli import analyze
from alpa_cli.evaluation.synthesis import synthesize_vowel
from alpa_cli.measures.table import measure

TOOLS = ("alpa", "Praat")
HIGH_VOWELS = [(440, 2700, 3300), (490, 2350, 3050), (620, 2200, 2950), (850, 2000, 2850)]
HIGH_VOWELS += [(880, 1350, 2800), (620, 1000, 2750), (500, 1200, 2700), (760, 1420, 2800)]


def f0_and_formants(tool: str, samples: np.ndarray, time: float, ceiling: float) -> np.ndarray:
    """F0 and F1 to F3. Only Praat is told the ceiling."""
    if tool == "Praat":
        sound = Sound(samples, RATE)
        formants = sound.to_formant_burg(maximum_formant=ceiling)
        return np.array(
            [
                sound.to_pitch().get_value_at_time(time),
                *(formants.get_value_at_time(n, time) for n in (1, 2, 3)),
            ]
        )
    table = np.array([list(row.values()) for row in measure(analyze(samples, RATE))])
    return table[abs(table[:, 0] - time).argmin(), 1:5] if len(table) else np.full(4, np.nan)


def vowel_table() -> list[dict[str, str]]:
    with open(DATA / "vowels" / "measurements.csv") as file:
        return list(csv.DictReader(file))


def real_vowel_scores(tool: str, snr: float | None) -> dict[str, float]:
    """Percentages of F1 to F3 within 10 %, and of F0 within 5 %, of the published table."""
    found, truth = [], []
    for seed, row in enumerate(vowel_table()):
        samples = read(DATA / "vowels" / f"{row['name']}.wav")
        if snr is not None:
            level = samples[
                int(float(row["start_s"]) * RATE) : int(float(row["end_s"]) * RATE)
            ].std()
            samples = samples + np.random.default_rng(seed).normal(
                0, level / 10 ** (snr / 20), len(samples)
            )
        ceiling = 5000 if row["name"].startswith("m") else 5500
        found.append(f0_and_formants(tool, samples, float(row["steady_s"]), ceiling))
        truth.append([float(row[f"f{n}_hz"]) for n in range(4)])
    known = np.array(truth)
    right = abs(np.array(found) - known) <= known * [0.05, 0.1, 0.1, 0.1]
    return {"formants": 100 * right[:, 1:][known[:, 1:] > 0].mean(), "f0": 100 * right[:, 0].mean()}


def high_voice_errors(tool: str, pulse: str) -> np.ndarray:
    """Mean absolute errors of F1 and F2 in Hz. A missing formant counts as 1000."""
    errors = []
    for seed, (f0, formants) in enumerate(itertools.product(range(250, 451, 25), HIGH_VOWELS)):
        vowel = synthesize_vowel(
            f0=f0,
            duration=0.4,
            formants=(*formants, 4100, 4950),
            pulse=pulse,
            jitter=0.003,
            snr_db=50,
            seed=seed,
        )
        errors.append(abs(f0_and_formants(tool, vowel.signal, 0.2, 5500)[1:3] - formants[:2]))
    return np.nan_to_num(errors, nan=1000).mean(axis=0)


def main() -> None:
    rows = []
    for snr, label in (None, "clean"), (10, "white noise at 10 dB"):
        scores = [real_vowel_scores(tool, snr) for tool in TOOLS]
        for key, name in ("formants", "F1–F3 within 10 %"), ("f0", "F0 within 5 %"):
            rows.append([f"{name}, {label}", *(f"{score[key]:.1f} %" for score in scores)])
    for pulse in "impulse", "tense", "modal", "lax":
        cells = ("{:.0f} / {:.0f} Hz".format(*high_voice_errors(tool, pulse)) for tool in TOOLS)
        rows.append([f"F1 / F2 error at F0 250–450 Hz, {pulse} source", *cells])
    print_table(("Measure", *TOOLS), rows)


if __name__ == "__main__":
    main()
