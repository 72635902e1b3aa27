"""One frame: the fast solver against a plain banded one, and the kernel against the processor."""

import ctypes
import subprocess
import tempfile
import timeit
from dataclasses import replace

import numpy as np

from alpa_cli import deconvolve
from alpa_cli.decomposition.first_pass import frame_problem
from alpa_cli.decomposition.lone_frame import lone_delta
from alpa_cli.evaluation.synthetic_tables import SETTINGS, aligned_errors, true_vowel
from alpa_cli.settings import Settings
from alpa_cli.solvers import fast_alpa
from alpa_cli.solvers.all_pole import all_pole_steps
from alpa_cli.solvers.problem import Problem

DRAWS = 128
# Twelve independent chains of four-lane multiply-adds: as fast as a core can go with AVX2.
PEAK_LOOP = """
typedef double vec __attribute__((vector_size(32)));
double spin(long steps, double x) {
    vec s[12];
    for (int k = 0; k < 12; k++) s[k] = (vec){x, k, -k, 1};
    while (steps--) for (int k = 0; k < 12; k++) s[k] = s[k] * x + 1.0;
    for (int k = 1; k < 12; k++) s[0] += s[k];
    return s[0][0] + s[0][1] + s[0][2] + s[0][3];
}"""


def noisy_vowels(sigma: float, settings: Settings = SETTINGS) -> Problem:
    clean = np.convolve(*true_vowel())[: settings.frame_length]
    frames = clean + sigma * np.random.default_rng(0).standard_normal((DRAWS, len(clean)))
    deltas = np.array([lone_delta(frame, settings) for frame in frames])
    return frame_problem(frames, deltas, settings, tapered=False)[0]


def errors(excitations: np.ndarray, filters: np.ndarray) -> str:
    pairs = zip(true_vowel(), (excitations, filters), strict=True)
    return " / ".join(
        f"{10 * np.log10(np.sum(aligned_errors(t, e) ** 2) / DRAWS):.1f}" for t, e in pairs
    )


def frame_row(sigma: float, to_convergence: bool) -> list[str]:
    defaults = Settings(frame_ms=SETTINGS.frame_ms, hop_ms=SETTINGS.hop_ms)
    problem = noisy_vowels(sigma, SETTINGS if to_convergence else defaults)
    started = timeit.default_timer()
    plain = [
        deconvolve(y, h, delta=delta, nonnegative=True, max_iterations=20)
        for y, h, delta in zip(
            problem.padded_frames(), problem.lp_start()[0], problem.deltas, strict=True
        )
    ]
    slow = (timeit.default_timer() - started) / DRAWS
    fast = min(timeit.repeat(lambda: fast_alpa.solve(problem), number=1, repeat=9)) / DRAWS
    one = replace(
        problem,
        frames=problem.frames[:1],
        predictors=problem.predictors[:1],
        deltas=problem.deltas[:1],
    )
    alone = min(timeit.repeat(lambda: fast_alpa.solve(one), number=1, repeat=50))
    solved = fast_alpa.solve(problem)
    return [
        f"{sigma}, {'to convergence' if to_convergence else 'defaults'}",
        f"{1000 * slow:.0f} ms",
        f"{1000 * fast:.3f} ms ({slow / fast:.0f}×)",
        f"{1000 * alone:.2f} ms ({slow / alone:.0f}×)",
        errors(np.array([r.excitation for r in plain]), np.array([r.filter for r in plain])),
        errors(solved.excitations, solved.filters),
    ]


def arithmetic_rates() -> tuple[float, float]:
    """Gflop/s of the all-pole step, counting its banded solves alone, and of the bare processor."""
    problem, order, steps = noisy_vowels(0.01), 20, 10
    arrays = (problem.frames, problem.lp_start()[1], problem.deltas)

    def solves() -> None:
        all_pole_steps(*arrays, steps=steps, p=0.1, epsilon=1e-6, nonnegative=True)

    flops = steps * problem.frames.size * (order**2 + 6 * order)
    with tempfile.TemporaryDirectory() as folder:
        build = ["cc", "-O3", "-march=native", "-shared", "-xc", "-", "-o", f"{folder}/peak.so"]
        subprocess.run(build, input=PEAK_LOOP.encode(), check=True)
        spin = ctypes.CDLL(f"{folder}/peak.so").spin
    seconds = min(timeit.repeat(lambda: spin(ctypes.c_long(10**7), ctypes.c_double(0.5)), number=1))
    return flops / min(timeit.repeat(solves, number=1)) / 1e9, 10**7 * 12 * 8 / seconds / 1e9
