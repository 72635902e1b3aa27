"""Says what is wrong with an audio file that libsndfile refuses, or reads without complaint."""

import os
import re
from typing import BinaryIO

import soundfile

_CONVERT = "convert it with: ffmpeg -i INPUT OUTPUT.wav"


def _peek(file: BinaryIO, offset: int = 0, size: int = 1024) -> bytes:
    """Read and go back, because libsndfile shares the position."""
    position = file.tell()
    file.seek(offset)
    contents = file.read(size)
    file.seek(position)
    return contents


def has_mp3_index(file: BinaryIO) -> bool:
    head = _peek(file, size=1 << 20)  # it may follow a tag with a picture
    return b"Xing" in head or b"Info" in head


def why_unreadable(file: BinaryIO, library_message: str) -> str:
    head = _peek(file)
    if not head:
        return "it is empty (0 bytes); check the step that should have written it"
    if head.startswith(b"version https://git-lfs"):
        return "it is a Git LFS pointer, not audio; fetch the audio with: git lfs pull"
    if head.startswith(b"NIST_1A") and b"shorten" in head:
        return "it is shorten-compressed SPHERE; convert it with: sph2pipe -f wav INPUT OUTPUT.wav"
    if head.startswith(b"PK\3\4"):
        return "it is a zip file or a result archive, not audio; name the recording instead"
    if head[4:8] == b"ftyp" or head.startswith(b"\x1a\x45\xdf\xa3"):
        return f"it is MP4, M4A or WebM, which libsndfile cannot decode; {_CONVERT}"
    if head[:2] in (b"\xff\xfe", b"\xfe\xff") or not re.search(rb"[\0-\x08\x0e-\x1a]", head):
        return "it is text, not audio; name a recording, or give a list of them with --files-from"
    cause = " ".join(library_message.split()).rstrip(".")
    return f"its encoding is damaged or unknown to libsndfile ({cause}); {_CONVERT}"


def is_cut_short(file: BinaryIO, sound: soundfile.SoundFile) -> bool:
    """For formats other than WAV whose length libsndfile shortens to what is there."""
    if sound.format == "NIST":
        count = re.search(rb"sample_count -i (\d+)", _peek(file))
        return bool(count and int(count[1]) > sound.frames)
    if sound.format == "OGG":
        tail = _peek(file, max(0, os.fstat(file.fileno()).st_size - 65536), 65536)
        page = b"OggS" + tail.rpartition(b"OggS")[2]
        whole = len(page) > 27 and len(page) >= 27 + page[26] + sum(page[27 : 27 + page[26]])
        return not (whole and page[5] & 4)  # the flag of a stream's last page
    sizes = re.findall(
        r"(?:SSND|Data Size|data|riff) *: (\d+) \(should be (\d+)\)", sound.extra_info
    )
    return any(0x7F000000 > int(declared) > int(present) + 1 for declared, present in sizes)
