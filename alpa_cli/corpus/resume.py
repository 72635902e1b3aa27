"""Tells whether earlier outputs can stand."""

import json
import os
import zlib
from dataclasses import asdict
from typing import Any

from alpa_cli.errors import InputError, reading
from alpa_cli.formats.archive import load_keys
from alpa_cli.formats.names import ARCHIVE_SUFFIX, STANDARD_STREAM
from alpa_cli.settings import Settings
from alpa_cli.version import VERSION


def checksum(path: str) -> str | None:
    """Of a file's contents, since copying a corpus changes its dates. A pipe has none."""
    if path == STANDARD_STREAM or not os.path.isfile(path):
        return None
    crc = size = 0
    with reading(path), open(path, "rb") as file:
        while block := file.read(1 << 20):
            crc, size = zlib.crc32(block, crc), size + len(block)
    return f"{size}-{crc:08x}"


def content_checksum(contents: bytes) -> str:
    return f"{len(contents)}-{zlib.crc32(contents):08x}"


def finished_provenance(
    base: str, suffixes: list[str], input_checksum: str | None, settings: Settings
) -> dict[str, Any] | None:
    """The archive's provenance, if it and the files beside it are what this run would write."""
    try:
        stored = load_keys(base + ARCHIVE_SUFFIX, "version", "settings", "provenance")
        version, stored_settings, provenance = (array.item() for array in stored)
        provenance = json.loads(provenance)
        same = input_checksum and input_checksum == provenance["input"]
        same = same and version == VERSION and json.loads(stored_settings) == asdict(settings)
        if same and all(checksum(base + s) == provenance["outputs"][s] for s in suffixes):
            return provenance
    except (InputError, ValueError, KeyError):
        pass
    return None
