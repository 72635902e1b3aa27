"""Completes the contents of an earlier release's archive."""

from typing import Any

import numpy as np


def from_format_1(values: dict[str, Any]) -> dict[str, Any]:
    unknown = {"polarity_confidence": np.nan, "hum_frequency": 0.0, "warnings": np.zeros(0, str)}
    return values | unknown
