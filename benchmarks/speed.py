"""Print the manual's speed and memory figures, as ratios within this run. Linux only.

python benchmarks/speed.py [corpus] [start] [plot] [frame] [loops] [long]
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
from frame_speed import frame_row
from hot_loops import loop_rates, peak_rate
from markdown import print_table

from alpa_cli import analyze
from alpa_cli.corpus.resume import checksum
from alpa_cli.plots.overview import overview_png

Command = Sequence[str | Path]
PYTHON, ALPA = sys.executable, Path(sys.executable).with_name("alpa")
PEERS = Path(__file__).resolve().with_name("peers.py")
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


def corpus(scratch: Path) -> None:
    folder = (DATA / "epochs").resolve()
    ours: Command = (ALPA, "deconvolve", folder, "--no-plot", "--quiet")
    commands: dict[str, Command] = {
        "REAPER": (*ONE_CORE, PYTHON, PEERS, "reaper", folder, "."),
        "Praat": (*ONE_CORE, PYTHON, PEERS, "praat", folder, "."),
        "`alpa deconvolve`": (*ONE_CORE, *ours),
        "The same on two cores": (*ours, "--jobs", "2"),
    }
    # These take one recording. REAPER keeps the sentences, as it is far slower on a long one.
    joined = np.concatenate([read(path) for path in sorted(folder.rglob("*.wav"))])
    soundfile.write(path := scratch / "joined.wav", joined, RATE)
    for name in "epochs", "pitch":
        commands[f"`alpa {name}`"] = (*ONE_CORE, ALPA, name, path, "--quiet", "-o", "out")
    times = median_times(list(commands.values()), 3)
    rows = (
        [n, f"{t:.2f} s", f"{len(joined) / RATE / t:.0f}×", f"{times[0] / t:.2f}×"]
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
            (PYTHON, "-c", "import numpy, soundfile, click, PIL.ImageDraw, PIL.PngImagePlugin"),
            (ALPA, "deconvolve", path, "--no-plot"),
            (ALPA, "deconvolve", path),
        ],
        15,
    )
    cases = ("--no-plot", plain, imports), ("with its plot", plotted, figure)
    print_table(
        ("One 3 s file", "Time", "Baseline", "Ratio"),
        ([n, f"{t:.2f} s", f"{b:.2f} s", f"{t / b:.2f}"] for n, t, b in cases),
    )


def plot(_: Path) -> None:
    sentences = [read(path) for path in sorted(DATA.glob("epochs/*/*.wav"))[::4]]
    overview_png(analyze(sentences[0], RATE), "")
    started = time.process_time()
    analyses = [analyze(samples, RATE) for samples in sentences]
    analysed = time.process_time()
    for analysis in analyses:
        overview_png(analysis, "speech.wav")
    ratio = (time.process_time() - analysed) / (analysed - started)
    print(f"A sentence's plot takes {ratio:.2f} times its analysis\n", flush=True)


def loops(_: Path) -> None:
    peak = peak_rate()
    rows = (
        [name, f"{rate:.1f}", f"{100 * rate / peak / (1 + single):.0f} %"]
        for name, rate, single in loop_rates()
    )
    print_table(("Loop", "Gflop/s", f"Of the limit, {peak:.0f} in double precision"), rows)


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


def long(scratch: Path) -> None:
    sentences = np.concatenate([read(path) for path in sorted(DATA.glob("epochs/slt/*.wav"))])
    minute = soxr.resample(sentences[: 60 * RATE], RATE, 48000)
    rows, archives = [], set()
    for minutes, job_counts in (6, (1,)), (60, (1, 2)):
        with soundfile.SoundFile(path := scratch / "long.wav", "w", 48000, 2) as file:
            for _ in range(minutes):
                file.write(np.column_stack([0.8 * minute, 0.4 * minute]))
        for jobs in job_counts:
            seconds, megabytes = run(
                (ALPA, "deconvolve", path, "-q", "-o", scratch, f"--jobs={jobs}")
            )
            rows.append(
                [f"{minutes} min, --jobs {jobs}", f"{seconds:.1f} s", f"{megabytes:.0f} MB"]
            )
            archives.add((minutes, checksum(str(archive := scratch / "long.npz"))))
            archive.unlink()  # or the next run would wait for the disk to replace it
    print_table(("48 kHz stereo, with its plot", "Time", "Peak memory"), rows)
    print("The same bytes:", len(archives) == 2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for part in corpus, start, plot, frame, loops, long:
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(temporary))
