"""Writes files so that a final name never holds a partial one."""

import errno
import os
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import BinaryIO

from alpa_cli.errors import OutputError, SettingsError, display_name

Writer = Callable[[BinaryIO], object]
_PARTIAL = ".alpa-partial"


@contextmanager
def writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        way_out = "free some space and run again" if full else "choose another place for it"
        cause = error.strerror or error
        raise OutputError(f"{display_name(path)}: cannot be written ({cause}); {way_out}") from None


def _tag(path: str) -> str:
    # A checksum, because the final name may already be as long as the file system allows.
    return f".{zlib.crc32(os.fsencode(os.path.basename(path))):08x}"


def write_files(writers: Mapping[str, Writer]) -> None:
    """Write every file under a hidden name, then rename them in order.

    The last file vouches for the others, so its old version goes before any of them changes.
    """
    partials: dict[str, tuple[str, str]] = {}
    try:
        for path, write in writers.items():
            with writing(path):
                if os.path.exists(path) and not os.path.isfile(path):  # such as /dev/stdout
                    with open(path, "wb") as stream:
                        write(stream)
                    continue
                target = os.path.realpath(path)
                os.makedirs(folder := os.path.dirname(target), exist_ok=True)
                partial = os.path.join(folder, f"{_tag(path)}-{os.urandom(4).hex()}{_PARTIAL}")
                partials[path] = partial, target
                with open(partial, "xb") as file:
                    write(file)
        if len(partials) > 1:
            with writing(last := list(partials)[-1]), suppress(FileNotFoundError):
                os.unlink(partials[last][1])
        for path in list(partials):
            with writing(path):
                os.replace(*partials[path])
            del partials[path]
    finally:
        for partial, _ in partials.values():
            with suppress(OSError):
                os.unlink(partial)


def bytes_writer(contents: bytes) -> Writer:
    return lambda file: file.write(contents)


def remove_partials(paths: Iterable[str]) -> None:
    """Delete what a killed run left on its way to these paths, and nothing of other runs'."""
    tags: dict[str, set[str]] = {}
    for path in paths:
        tags.setdefault(os.path.dirname(path) or ".", set()).add(_tag(path))
    for folder, ours in tags.items():
        with suppress(OSError):
            for name in os.listdir(folder):
                if name.endswith(_PARTIAL) and name.partition("-")[0] in ours:
                    os.unlink(os.path.join(folder, name))


def refuse_overwrites(inputs: Iterable[str], outputs: Iterable[str]) -> None:
    """Raise if an output is one of the inputs, or another output, under any name."""
    taken = {_identity(path): "an input" for path in inputs}
    for path in outputs:
        if (identity := _identity(path)) in taken:
            raise SettingsError(
                f"{display_name(path)}: would overwrite {taken[identity]}; choose another name"
            )
        taken[identity] = "another output"


def _identity(path: str) -> object:
    return os.path.normcase(os.path.realpath(path))
