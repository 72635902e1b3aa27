"""Reads audio from files and pipes, and writes WAV."""

import io
import os
import stat
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from typing import BinaryIO

import numpy as np
import soundfile

from alpa_cli.errors import InputError, OutputError
from alpa_cli.formats import diagnosis, riff
from alpa_cli.formats.atomic import Writer
from alpa_cli.formats.names import STANDARD_STREAM
from alpa_cli.settings import MAX_SECONDS
from alpa_cli.source import Source

TRUNCATED = "it is truncated; analysing what is there"
_UNKNOWN_LENGTH = 1 << 62
_SKIP_BLOCK = 1 << 14
_stderr_lock = threading.Lock()


@contextmanager
def _muted() -> Iterator[None]:
    """The MP3 decoder prints its complaints straight to standard error."""
    with _stderr_lock, open(os.devnull, "wb") as null:
        saved = os.dup(2)
        os.dup2(null.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)


class _Sequential(soundfile.SoundFile):
    """soundfile seeks after each read if it may, which upsets MP3 and FLAC of unknown length."""

    def seekable(self) -> bool:
        return False


class _Reader:
    """Reads any span of any format: by seeking where that is exact, else by decoding up to it."""

    def __init__(self, file: BinaryIO, notices: list[str]) -> None:
        self.file, self.notices = file, notices
        self._open()
        self.length = self.sound.frames
        self.seeks = soundfile.SoundFile.seekable(self.sound)
        self.seeks &= self.sound.format not in ("MP3", "OGG", "FLAC")
        # Without an index, an MP3's length is only a guess from its bit rate.
        guessed = self.sound.format == "MP3" and not diagnosis.has_mp3_index(file)
        if guessed or self.length > _UNKNOWN_LENGTH:
            self._skip_to(MAX_SECONDS * self.sound.samplerate + 1)
            self.length = self.position

    def _open(self) -> None:
        if hasattr(self, "sound"):
            self.sound.close()
        os.lseek(self.file.fileno(), 0, os.SEEK_SET)
        try:
            with _muted():
                # libsndfile closes the descriptor even when it fails, so it gets its own.
                self.sound: soundfile.SoundFile = _Sequential(os.dup(self.file.fileno()))
        except soundfile.LibsndfileError as error:
            raise InputError(diagnosis.why_unreadable(self.file, error.error_string)) from None
        self.position = 0

    def _read(self, count: int) -> np.ndarray:
        block = np.empty((count, self.sound.channels))
        block[:, 0] = np.nan
        try:
            with _muted() if self.sound.format == "MP3" else nullcontext():
                block = self.sound.read(out=block)
        except soundfile.LibsndfileError:  # keep what was decoded before the damage
            block = block[~np.isnan(block[:, 0])]
        self.position += len(block)
        return block

    def _skip_to(self, position: int) -> None:
        if self.seeks:
            self.position = self.sound.seek(position) if position != self.position else position
        elif position < self.position:
            self._open()
        while self.position < position and len(
            self._read(min(position - self.position, _SKIP_BLOCK))
        ):
            pass

    def blocks(self, first: int, count: int, size: int) -> Iterator[np.ndarray]:
        self._skip_to(first)
        while wanted := min(size, first + count - self.position):
            block = self._read(wanted)
            if len(block):
                yield block
            if len(block) < wanted:
                if TRUNCATED not in self.notices:
                    self.notices.append(TRUNCATED)
                return


def _copy(file: BinaryIO, stack: ExitStack) -> BinaryIO:
    """A seekable copy that may be changed, and that vanishes with the process."""
    import tempfile  # rarely needed, and slow to import

    copy = stack.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
    while block := file.read(1 << 20):
        try:
            while block:
                block = block[copy.write(block) :]
        except OSError as error:
            raise OutputError(
                f"{tempfile.gettempdir()}: no room for a copy of the input ({error.strerror}); "
                "set TMPDIR to a larger folder"
            ) from None
    return copy


@contextmanager
def open_audio(path: str, notices: list[str]) -> Iterator[Source]:
    """Open a file, a pipe or "-". Warnings, also those met while reading, go into `notices`."""
    with ExitStack() as stack:
        if path == STANDARD_STREAM and sys.stdin.isatty():
            raise InputError("it is a terminal; pipe audio in, or name a file")
        file: BinaryIO = (
            sys.stdin.buffer
            if path == STANDARD_STREAM
            else stack.enter_context(open(path, "rb", 0))
        )
        piped = path == STANDARD_STREAM or not stat.S_ISREG(os.fstat(file.fileno()).st_mode)
        file = _copy(file, stack) if piped else file
        chunk = riff.find_data_chunk(file)
        if chunk and chunk.more_follows:
            if chunk.present >> (8 * chunk.width):
                raise InputError("it is a WAV stream of over 4 GB; send it as FLAC or RF64")
            if not (chunk.is_placeholder or (piped and not chunk.declared)):
                notices.append(
                    f"its header declares {chunk.declared} bytes of samples but "
                    f"{chunk.present} follow; reading them all"
                )
            file.seek(0)
            file = file if piped else _copy(file, stack)
            chunk.correct(file)
        reader = _Reader(file, notices)
        stack.callback(lambda: reader.sound.close())
        sound = reader.sound
        if chunk:
            short = chunk.declared > chunk.present and not chunk.is_placeholder
        else:
            short = diagnosis.is_cut_short(file, sound)
        if short:
            notices.append(TRUNCATED)
        yield Source(sound.samplerate, reader.length, sound.channels, reader.blocks)


def wav_writer(samples: np.ndarray, rate: int) -> Writer:
    """Floating-point WAV, which cannot clip."""

    def write(file: BinaryIO) -> None:
        # Through memory, because libsndfile would hide why a write failed.
        encoded = io.BytesIO()
        kind = "WAV" if len(samples) < 1 << 29 else "RF64"
        soundfile.write(encoded, samples, rate, "FLOAT", format=kind)
        contents = encoded.getbuffer()
        # The PEAK chunk holds the time of writing, which would make equal runs differ.
        if (peak := bytes(contents[:128]).find(b"PEAK")) > 0:
            contents[peak + 12 : peak + 16] = bytes(4)
        file.write(contents)

    return write
