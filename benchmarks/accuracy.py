"""Print the manual's tables of epoch and pitch accuracy, with REAPER and Praat run beside us.

    python benchmarks/accuracy.py [speakers] [noises] [evidence] [synthetic] [pitch]

A speaker that the tracker was trained on is scored with weights that left them out. Run
training/train_tracker.py first, which writes those.
"""

import os
import sys
from functools import cache
from importlib import import_module
from multiprocessing import Pool
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import peers
from conditions import DATA, RATE, VOICES, Item, real_speech, synthetic_voice
from markdown import print_table

from alpa_cli import analyze, pitch_track
from alpa_cli.epochs import networks
from alpa_cli.evaluation.scores import SCORE_NAMES, Scores, mean_scores, score

LEFT_OUT = Path(__file__).parents[1] / "build" / "left-out"
SHIPPED = networks.shipped_weights()
# Each is a folder of weights, and a method.
OURS = {
    "alpa": (LEFT_OUT, "alpa"),
    "No second pass": (LEFT_OUT / "no-evidence", "alpa"),
    "LP residual alone": (LEFT_OUT / "no-evidence", "lp"),
}
NOISES = ("clean", "white 5", "pink 5", "babble 5", "hum60 5")


@cache
def weights_for(speaker: str, folder: Path) -> networks.Weights:
    if not (paths := list(folder.glob("*.npz"))):
        raise SystemExit(f"no weights in {folder}; run training/train_tracker.py")
    unheard = [path for path in paths if speaker in path.stem.split("+")]
    unheard += [path for path in paths if path.stem == "none"]
    return dict(np.load(unheard[0])) if unheard else SHIPPED


def detect(name: str, item: Item) -> np.ndarray:
    if name in OURS:
        folder, method = OURS[name]
        networks.shipped_weights = cache(lambda: weights_for(item.speaker, folder))
        return analyze(item.samples, RATE, method=method, f0_max=item.f0_max).epochs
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


def cells(detectors: tuple[str, ...], items: list[Item]) -> list[str]:
    means = (scores_of(name, items)["mean"] for name in detectors)
    return [f"{mean['error']:.1f} / {mean['a25']:.1f}" for mean in means]


def speakers() -> None:
    tables = (scores_of("alpa", real_speech("clean", folder)) for folder in ("epochs", "voices"))
    print_table(
        ("Speaker", *SCORE_NAMES),
        ([name, *(f"{v:z.2f}" for v in row.values())] for t in tables for name, row in t.items()),
    )


def noises() -> None:
    detectors = ("alpa", "REAPER", "Praat")
    cases = [("epochs", c) for c in (*NOISES, "telephone", "high-pass", "reverberation")]
    cases += [("voices", c) for c in NOISES]
    rows = ([f"`{f}`, {c}", *cells(detectors, real_speech(c, f))] for f, c in cases)
    print_table(("Condition", *detectors), rows)


def evidence() -> None:
    cases = [(f, c) for f in ("epochs", "voices") for c in NOISES[:2]]
    rows = ([f"`{f}`, {c}", *cells(tuple(OURS)[1:], real_speech(c, f))] for f, c in cases)
    print_table(("Condition", *tuple(OURS)[1:]), rows)


def synthetic() -> None:
    detectors = ("alpa", "REAPER", "Praat")
    print_table(("Voice", *detectors), ([v, *cells(detectors, synthetic_voice(v))] for v in VOICES))


def our_pitch(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    track = pitch_track(analyze(samples, RATE))
    return track["time_s"], np.nan_to_num(track["f0_hz"])


def pitch() -> None:
    """By the scorer that comes with the recordings."""
    sys.path.append(str(DATA.parent))
    checker = import_module("check_pitch")
    checker.DETECTORS["alpa"] = lambda x, times: checker.from_track(*our_pitch(x), times)
    rows = []
    for label, noise in (
        ("clean", None),
        ("white 5", "white"),
        ("babble 5", DATA / "noise/babble.wav"),
    ):
        means = (
            checker.evaluate(DATA / "pitch", name, noise)["mean"] for name in ("alpa", "praat")
        )
        rows.append([label, *(f"{mean['error']:.1f} / {mean['c50']:.1f}" for mean in means)])
    print_table(("Condition", "alpa", "Praat"), rows)


if __name__ == "__main__":
    for part in speakers, noises, evidence, synthetic, pitch:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
