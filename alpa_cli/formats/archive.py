"""The result archive: an .npz that `numpy.load` opens without pickle."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from alpa_cli.errors import InputError, reading
from alpa_cli.formats.atomic import write_files
from alpa_cli.formats.migration import from_format_1
from alpa_cli.result import Analysis
from alpa_cli.settings import Settings

# A change to the keys or their meaning needs a new version, and a migration in `load`.
FORMAT_VERSION = 2
IN_MEMORY_BYTES = 1 << 23
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError, TypeError)


def write_archive(file: BinaryIO, analysis: Analysis, provenance: dict[str, Any]) -> None:
    """Equal analyses give equal bytes. `provenance` is what `--resume` compares."""
    contents = {"format_version": FORMAT_VERSION} | {
        field.name: getattr(analysis, field.name) for field in fields(analysis)
    }
    contents |= {
        "settings": json.dumps(asdict(analysis.settings)),
        "provenance": json.dumps(provenance),
    }
    # A zip writer seeks back after each member, which is slow on disk for all but long recordings.
    target = io.BytesIO() if analysis.signal.nbytes < IN_MEMORY_BYTES else file
    with zipfile.ZipFile(target, "w", compresslevel=1) as archive:
        for name, value in contents.items():
            # Only the excitation, which is mostly zeros, is worth compressing. A member that is
            # opened by name takes the archive's compression, and a fixed date.
            archive.compression = (
                zipfile.ZIP_DEFLATED if name == "excitation" else zipfile.ZIP_STORED
            )
            with archive.open(name + ".npy", "w", force_zip64=True) as member:
                npy.write_array(member, np.asarray(value, order="C"), allow_pickle=False)
    if isinstance(target, io.BytesIO) and target is not file:
        file.write(target.getbuffer())


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[Any]:
    with reading(path), open(path, "rb") as file:
        try:
            with np.lib.npyio.NpzFile(file) as arrays:
                if 1 <= (version := int(arrays["format_version"])) <= FORMAT_VERSION:
                    yield arrays
                    return
        except _DAMAGE:
            raise InputError(
                "it is damaged or not an alpa archive; write it again with alpa deconvolve"
            ) from None
        raise InputError(
            f"it has format version {version}, and this alpa reads 1 to {FORMAT_VERSION}; "
            "upgrade alpa"
        )


def load(path: str | os.PathLike[str]) -> Analysis:
    """Load an archive that `alpa deconvolve` or `save` wrote.

    Raises:
        InputError: The file is missing, damaged, or from a later release.
    """
    with _opened(path) as arrays:
        stored = {
            field.name: arrays[field.name] for field in fields(Analysis) if field.name in arrays
        }
        values = {name: array if array.ndim else array.item() for name, array in stored.items()}
        settings = json.loads(values.pop("settings"))
        if arrays["format_version"] == 1:
            values, settings = from_format_1(values), settings | {"hum": "keep"}
        return Analysis(settings=Settings(**settings), **values)


def save(analysis: Analysis, path: str | os.PathLike[str]) -> None:
    """Write an archive that `load` and every command read. No partial file gets the name.

    Raises:
        AlpaError: The file cannot be written.
    """
    write_files({os.fspath(path): lambda file: write_archive(file, analysis, {})})


def load_keys(path: str, *names: str) -> list[np.ndarray]:
    """Some arrays alone, without the cost of the rest."""
    with _opened(path) as arrays:
        return [arrays[name] for name in names]
