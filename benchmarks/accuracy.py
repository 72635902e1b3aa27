"""Print the manual's tables of epoch accuracy, with REAPER and Praat run beside us."""

import os
from multiprocessing import Pool

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import peers
from conditions import CHANNELS, RATE, VOICES, Item, real_speech, synthetic_voice
from markdown import print_table

from alpa_cli import analyze
from alpa_cli.evaluation.scores import SCORE_NAMES, Scores, mean_scores, score

DETECTORS = ("alpa", "LP residual", "REAPER", "Praat")
NOISES = [f"{kind} {snr}" for kind in ("white", "babble") for snr in (20, 10, 5, 0)] + ["pink 5"]


def detect(name: str, item: Item) -> np.ndarray:
    if name in DETECTORS[:2]:
        return analyze(
            item.samples, RATE, method=name.split()[0].lower(), f0_max=item.f0_max
        ).epochs
    peer = peers.reaper if name == "REAPER" else peers.praat
    return peer(item.samples, item.f0_max) if item.f0_max > 600 else peer(item.samples)


def scores_of(name: str, items: list[Item]) -> dict[str, Scores]:
    with Pool() as pool:
        found = pool.starmap(detect, [(name, item) for item in items])
    speakers: dict[str, list] = {}
    for item, epochs in zip(items, found, strict=True):
        speakers.setdefault(item.speaker, []).append((item.reference, epochs))
    table = {speaker: score(pairs) for speaker, pairs in speakers.items()}
    return table | {"mean": mean_scores(list(table.values()))}


def row(label: str, items: list[Item]) -> list[str]:
    means = (scores_of(name, items)["mean"] for name in DETECTORS)
    return [label, *(f"{mean['error']:.1f} / {mean['a25']:.0f}" for mean in means)]


def main() -> None:
    clean = real_speech("clean")
    print_table(
        ("Detector", "Speaker", *SCORE_NAMES),
        (
            [name, speaker, *(f"{value:z.2f}" for value in scores.values())]
            for name in DETECTORS
            for speaker, scores in scores_of(name, clean).items()
            if speaker == "mean" or name in ("alpa", "REAPER")
        ),
    )
    conditions = [*NOISES, *list(CHANNELS)[1:]]
    print_table(
        ("Condition", *DETECTORS),
        (row(c + " dB" * (c in NOISES), real_speech(c)) for c in conditions),
    )
    print_table(("Voice", *DETECTORS), (row(voice, synthetic_voice(voice)) for voice in VOICES))


if __name__ == "__main__":
    main()
