"""Data as scripts, the only kind of file that a page on disk may load. page/data.js reads them."""

import base64
import json
import zlib
from typing import Any

import numpy as np

_LARGEST = (1 << 30) - 1  # so that a difference fits in 32 bits


def pack(values: np.ndarray, step: float) -> dict[str, Any]:
    """Round to multiples of `step`, with 0 for NaN, and compress.

    The differences of neighbours are mostly small. With the sign in the lowest bit and each byte
    in a plane of its own, all but the first plane deflate to next to nothing.
    """
    steps = np.rint(np.nan_to_num(np.ravel(values)).astype(float) / step)
    changes = np.diff(steps.clip(-_LARGEST, _LARGEST), prepend=0).astype(np.int32)
    planes = ((changes << 1) ^ (changes >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)  # sound has runs, but no longer repeats
    packed = deflater.compress(planes.tobytes()) + deflater.flush()
    return {"step": step, "packed": base64.b64encode(packed).decode()}


def as_script(contents: dict[str, Any]) -> bytes:
    text = json.dumps(contents, separators=(",", ":"), allow_nan=False)
    return f"alpa.data.receive({text});\n".encode()
