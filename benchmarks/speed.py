"""Print the manual's speed and memory figures, as ratios within this run. Linux only.

python benchmarks/speed.py [corpus] [start] [frame] [long]
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import soundfile
import soxr
from conditions import DATA, RATE, read
from frame_speed import arithmetic_rates, frame_row
from markdown import print_table

Command = Sequence[str | Path]
PYTHON, ALPA = sys.executable, Path(sys.executable).with_name("alpa")
# The baselines get no setting that a user would not make.
PLAIN = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
ONE_CORE = ("taskset", "--cpu-list", str(min(os.sched_getaffinity(0))))


def run(command: Command) -> tuple[float, float]:
    """Seconds and peak megabytes, in a fresh folder."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=folder, env=PLAIN)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"failed: {command}")
        return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6


def median_times(commands: Sequence[Command], rounds: int) -> list[float]:
    """In turns, so that a busy moment hits all alike."""
    times = [[run(command)[0] for command in commands] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def corpus(_: Path) -> None:
    folder, peers = (DATA / "epochs").resolve(), Path(__file__).resolve().with_name("peers.py")
    ours: Command = (ALPA, "deconvolve", folder, "--no-plot", "--quiet")
    commands: dict[str, Command] = {
        "REAPER": (*ONE_CORE, PYTHON, peers, "reaper", folder, "."),
        "Praat": (*ONE_CORE, PYTHON, peers, "praat", folder, "."),
        "alpa": (*ONE_CORE, *ours),
        "alpa --jobs 1": (*ours, "--jobs", "1"),
        "alpa --jobs 2": (*ours, "--jobs", "2"),
    }
    times = median_times(list(commands.values()), 7)
    audio = sum(soundfile.info(path).duration for path in folder.rglob("*.wav"))
    rows = (
        [n, f"{t:.2f} s", f"{audio / t:.0f}×", f"{times[0] / t:.2f}×"]
        for n, t in zip(commands, times, strict=True)
    )
    print_table(("Program", "Time", "Real time", "REAPER's speed"), rows)


def start(scratch: Path) -> None:
    soundfile.write(
        path := scratch / "x.wav", read(DATA / "epochs/bdl/arctic_a0001.wav")[: 3 * RATE], RATE
    )
    imports, figure, plain, plotted = median_times(
        [
            (PYTHON, "-c", "import numpy, soundfile, click"),
            (PYTHON, "-c", "from matplotlib.figure import Figure; Figure().savefig('x.png')"),
            (ALPA, "deconvolve", path, "--no-plot"),
            (ALPA, "deconvolve", path),
        ],
        21,
    )
    cases = ("--no-plot", plain, imports), ("with its plot", plotted, figure)
    print_table(
        ("One 3 s file", "Time", "Baseline", "Ratio"),
        ([n, f"{t:.2f} s", f"{b:.2f} s", f"{t / b:.2f}"] for n, t, b in cases),
    )


def frame(_: Path) -> None:
    columns = (
        "σ, limits",
        "Plain",
        "Fast, in a batch",
        "Fast, alone",
        "Plain error (dB)",
        "Fast error (dB)",
    )
    print_table(columns, (frame_row(s, full) for s in (0.01, 0.03) for full in (False, True)))
    print(
        "All-pole step: {:.1f} Gflop/s of a possible {:.1f}\n".format(*arithmetic_rates()),
        flush=True,
    )


def long(scratch: Path) -> None:
    sentences = np.concatenate([read(path) for path in sorted(DATA.glob("epochs/slt/*.wav"))])
    minute = soxr.resample(sentences[: 60 * RATE], RATE, 48000)
    measured = {}
    for minutes in 6, 60:
        with soundfile.SoundFile(path := scratch / "long.wav", "w", 48000, 2) as file:
            for _ in range(minutes):
                file.write(np.column_stack([0.8 * minute, 0.4 * minute]))
        measured[minutes] = run((ALPA, "deconvolve", path, "--quiet"))
    rows = (
        [f"{m} min", f"{t:.1f} s", f"{t / measured[6][0]:.1f}", f"{mb:.0f} MB"]
        for m, (t, mb) in measured.items()
    )
    print_table(("48 kHz stereo, with its plot", "Time", "Ratio", "Peak memory"), rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for part in corpus, start, frame, long:
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(temporary))
