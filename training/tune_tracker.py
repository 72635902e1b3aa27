"""Tune the tracker's few free numbers on real speech, and check them on a speaker left out.

    PYTHONPATH=benchmarks python training/tune_tracker.py

It prints each left-out speaker's errors, then a `Tuning` for alpa_cli/epochs/tracker.py.
"""

import os
from dataclasses import dataclass, replace
from multiprocessing import Pool

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import cma
import numpy as np
from conditions import RATE, VOICES, Item, real_speech, synthetic_voice
from proposals import candidates_of
from synthetic_speech import voiceless

from alpa_cli.epochs.cycle_features import Features
from alpa_cli.epochs.cycle_scores import score_cycles
from alpa_cli.epochs.cycles import Cycles
from alpa_cli.epochs.tracker import HOPELESS, Tuning, choose_cycles
from alpa_cli.evaluation.scores import score
from alpa_cli.settings import Settings

# For each condition: its weight in the objective, and every how many files are used.
CONDITIONS = {
    "clean": (4.0, 1),
    "white 5": (0.7, 2),
    "babble 5": (0.6, 2),
    "babble 15": (0.3, 5),
    "pink 5": (0.2, 5),
    "telephone": (0.15, 5),
    "high-pass": (0.3, 5),
    "reverberation": (0.15, 5),
}
# Taken off the best bonus. The weakest cycles are the worst timed, and the search only counts.
CAUTION = 0.5
SYNTHETIC_WEIGHT = 0.7
FALSE_MARK_WEIGHT = 1.0  # for a mark in each voiceless sound
# The search starts from round numbers, so that a left-out speaker has had no say in it.
SCALES = {"lowest": 4, "highest": 7, "run": 9, "change": 6, "change_cap": 0.5, "change_free": 0.04}
STEPS = {"rise": 0.2, "relative_drop": 0.3, "abruptness": 0.4, "under_loudest": 0.04}
STEPS |= {"under_past": 0.08, "dynamic_range": 0.02}
EVALUATIONS = 480


@dataclass(frozen=True, eq=False)
class Case:
    item: Item
    cycles: Cycles
    scores: np.ndarray
    features: Features


def prepare(item: Item) -> Case:
    settings = Settings(f0_max=item.f0_max)
    found = candidates_of(item.samples, settings)
    scores = score_cycles(found.features)
    usable = scores > HOPELESS
    cycles = replace(
        found.cycles, starts=found.cycles.starts[usable], ends=found.cycles.ends[usable]
    )
    features = {name: found.features[name][usable] for name in (*STEPS, "log_period")}
    return Case(item, cycles, scores[usable], features)


def tuning_at(point: np.ndarray) -> Tuning:
    bonus, power, *rest = map(float, point)
    scaled = {n: round(v * 1.5**x, 3) for (n, v), x in zip(SCALES.items(), rest, strict=False)}
    steps = zip(STEPS.items(), rest[len(SCALES) :], strict=True)
    corrections = {name: round(step * x, 3) for (name, step), x in steps}
    return Tuning(
        round(1.5 + bonus, 2),
        period_power=round(0.5 + 0.2 * power, 2),
        corrections=corrections,
        **scaled,
    )


def spikes(case: Case, tuning: Tuning) -> np.ndarray:
    cycles = case.cycles
    chosen = choose_cycles(cycles, case.scores, case.features, tuning)
    return cycles.peaks[np.union1d(cycles.starts[chosen], cycles.ends[chosen])] / RATE


def error(cases: list[Case], tuning: Tuning) -> float:
    """The mean over the speakers among `cases`."""
    speakers: dict[str, list] = {}
    for case in cases:
        speakers.setdefault(case.item.speaker, []).append(
            (case.item.reference, spikes(case, tuning))
        )
    scores = map(score, speakers.values())
    return float(np.mean([row["error"] for row in scores]))


def tune(
    real: dict[str, list[Case]], synthetic: list[Case], noises: list[Case], left_out: str | None
) -> Tuning:
    known = {name: [c for c in cases if c.item.speaker != left_out] for name, cases in real.items()}

    def objective(point: np.ndarray) -> float:
        tuning = tuning_at(point)
        total = sum(CONDITIONS[name][0] * error(cases, tuning) for name, cases in known.items())
        total += FALSE_MARK_WEIGHT * float(np.mean([len(spikes(case, tuning)) for case in noises]))
        return total + SYNTHETIC_WEIGHT * error(synthetic, tuning) + 0.03 * point @ point

    options = {"seed": 1, "maxfevals": EVALUATIONS, "verbose": -9}
    search = cma.CMAEvolutionStrategy(np.zeros(2 + len(SCALES) + len(STEPS)), 0.4, options)
    best = tuning_at(search.optimize(objective).result.xfavorite)
    return replace(best, bonus=round(best.bonus - CAUTION, 2))


def main() -> None:
    with Pool() as pool:
        real = {n: pool.map(prepare, real_speech(n, step)) for n, (_, step) in CONDITIONS.items()}
        synthetic = pool.map(prepare, [item for v in VOICES for item in synthetic_voice(v, 8)])
        rng = np.random.default_rng(0)
        noises = pool.map(
            prepare, [Item("", voiceless(rng, 2 * RATE), np.zeros(0)) for _ in range(80)]
        )
        speakers = sorted({case.item.speaker for case in real["clean"]})
        *partial, final = pool.starmap(
            tune, [(real, synthetic, noises, s) for s in (*speakers, None)]
        )
    for speaker, tuning in zip(speakers, partial, strict=True):
        print(f"{speaker}: error when left out / when included")
        for name, cases in real.items():
            own = [case for case in cases if case.item.speaker == speaker]
            print(f"  {name:14}{error(own, tuning):6.2f} /{error(own, final):6.2f}")
    print(
        "marks in",
        len(noises),
        "voiceless sounds:",
        sum(len(spikes(case, final)) for case in noises),
    )
    print(final)


if __name__ == "__main__":
    main()
