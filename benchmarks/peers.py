"""The detectors that are compared, as functions from 16 kHz samples to epochs.

As a program, `peers.py reaper|praat FOLDER OUTPUT` does the work of `alpa deconvolve` with a peer.
"""

import ctypes
import os
import sys
import warnings
from pathlib import Path

import numpy as np
import soundfile
import soxr

RATE = 16000


def reaper(samples: np.ndarray, f0_max: float = 500) -> np.ndarray:
    with warnings.catch_warnings(action="ignore"):
        import pyreaper

    saved = os.dup(1)
    with open(os.devnull, "wb") as null:  # it prints from C++
        os.dup2(null.fileno(), 1)
    try:
        times, voiced = pyreaper.reaper((samples * 32767).astype(np.int16), RATE, maxf0=f0_max)[:2]
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
    return times[voiced == 1].astype(float)


def praat(samples: np.ndarray, f0_max: float = 500) -> np.ndarray:
    from parselmouth import Sound
    from parselmouth.praat import call

    points = call(Sound(samples, RATE), "To PointProcess (periodic, cc)", 60, f0_max)
    return (
        call(points, "To Matrix").values[0] if call(points, "Get number of points") else np.zeros(0)
    )


if __name__ == "__main__":
    detect, folder, output = (
        {"reaper": reaper, "praat": praat}[sys.argv[1]],
        *map(Path, sys.argv[2:]),
    )
    for number, path in enumerate(sorted(folder.rglob("*.wav"))):
        audio, rate = soundfile.read(path)
        np.savetxt(
            output / f"{number}.txt",
            detect(audio if rate == RATE else soxr.resample(audio, rate, RATE)),
        )
