"""File names and their meanings. Imports no NumPy, for `--help`."""

import os

STANDARD_STREAM = "-"
ARCHIVE_SUFFIX = ".npz"
PLOT_SUFFIX = ".png"
FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
# Every name has ".epochs", so that none can replace a user's own speech.TextGrid or speech.txt.
MARK_SUFFIXES = {
    "text": ".epochs.txt",
    "csv": ".epochs.csv",
    "json": ".epochs.json",
    "textgrid": ".epochs.TextGrid",
    "pointprocess": ".epochs.PointProcess",
    "pm": ".epochs.pm",
    "audacity": ".epochs.labels.txt",
}
# Includes some that libsndfile cannot read, so that they are reported and not passed over.
AUDIO_SUFFIXES = frozenset((
    ".wav", ".wave", ".bwf", ".rf64", ".w64", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif",
    ".aiff", ".aifc", ".au", ".snd", ".caf", ".sph", ".nist", ".wv1", ".wv2", ".m4a", ".aac",
    ".wma",
))  # fmt: skip


def suffix_of(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def mark_format_of(path: str) -> str:
    """The mark format that a file's name suggests; plain text if none."""
    for name, suffix in reversed(MARK_SUFFIXES.items()):  # .labels.txt before .txt
        if path.lower().endswith(suffix.lower().removeprefix(".epochs")):
            return name
    return "text"


def stem_of(path: str) -> str:
    return "stdin" if path == STANDARD_STREAM else os.path.splitext(os.path.basename(path))[0]


def files_under(folder: str) -> list[str]:
    """Paths relative to `folder`, sorted. Follows links, and passes over hidden names."""
    found = []

    def visit(relative: str, ancestors: frozenset[str]) -> None:
        here = os.path.realpath(os.path.join(folder, relative))
        if here in ancestors:
            return
        with os.scandir(here) as entries:
            children = [(e.name, e.is_dir()) for e in entries if not e.name.startswith(".")]
        for name, is_folder in children:
            if is_folder:
                visit(os.path.join(relative, name), ancestors | {here})
            else:
                found.append(os.path.join(relative, name))

    visit("", frozenset())
    return sorted(found)
