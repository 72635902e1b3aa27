"""Accuracy on the evaluation recordings, by their own scorer. The limits are the targets."""

import json
import sys

import numpy as np
import pytest
import soundfile
from helpers import alpa, rows, run
from measures import real_vowel_scores


def checked(shared, *options):
    command = [sys.executable, "-B", shared / "check_epochs.py", shared / "data/epochs", "--json"]
    return json.loads(run([*command, *options]).out)


def test_clean_speech_and_agreement_of_evaluate(shared):
    table = checked(shared)
    assert table["mean"]["error"] <= 5.0
    for speaker, reaper in {"bdl": 7.90, "dp": 5.90, "slt": 4.66}.items():
        assert table[speaker]["error"] < reaper
    assert table["mean"]["a25"] >= 86 and table["dp"]["a25"] >= 95
    assert table["mean"]["ida_ms"] <= 0.27 and abs(table["dp"]["bias_ms"]) <= 0.15
    alpa("deconvolve", shared / "data/epochs", "-o", "out", "--no-plot")
    ours = json.loads(alpa("evaluate", shared / "data/epochs", "out", "--format", "json").out)
    assert ours == {speaker: pytest.approx(scores) for speaker, scores in table.items()}


@pytest.mark.parametrize("noise, limit", [("white", 8), ("data/noise/babble.wav", 20)])
def test_speech_in_noise(shared, noise, limit):
    assert (
        checked(shared, "--noise", noise if noise == "white" else shared / noise)["mean"]["error"]
        <= limit
    )


@pytest.mark.parametrize("snr, least", [(None, 95), (10, 70)])
def test_formants_of_real_vowels(shared, snr, least):
    scores = real_vowel_scores("alpa", snr)
    assert scores["formants"] >= least and scores["f0"] >= 90


def test_every_encoding_is_analysed_or_explained(shared):
    alpa("deconvolve", shared / "data/formats", "--summary", "summary.csv", code=1)
    with open("summary.csv") as file:
        summary = rows(file.read())
    assert len(summary) == len(list(shared.glob("data/formats/*/*.wav")))
    for row in summary:
        if row["status"] == "ok":
            assert float(row["duration_s"]) == pytest.approx(
                soundfile.info(row["file"]).duration, abs=1e-3
            )
        else:
            assert row["error"].startswith(row["file"]) and "; " in row["error"]
    assert np.mean([row["status"] == "ok" for row in summary]) > 0.8
