"""Turns files, folders and lists into the items of a run."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from alpa_cli.errors import InputError, SettingsError, display_name, reading
from alpa_cli.formats import names
from alpa_cli.formats.file_lists import read_file_list


@dataclass(frozen=True)
class Item:
    path: str
    name: str  # of its outputs, relative to the output folder and without a suffix
    label: str  # the path as the user gave it
    refusal: str = ""  # why it fails without being opened


def _folder_items(folder: str, with_archives: bool) -> list[Item]:
    with reading(folder):
        files = names.files_under(folder)
    wanted = [file for file in files if names.suffix_of(file) in names.AUDIO_SUFFIXES]
    if with_archives:  # an archive beside its recording would count it twice
        stems = {os.path.splitext(file)[0] for file in wanted}
        archives = (file for file in files if names.suffix_of(file) == names.ARCHIVE_SUFFIX)
        wanted += [file for file in archives if os.path.splitext(file)[0] not in stems]
    if not wanted:
        refusal = (
            f"{display_name(folder)}: it holds no recordings; check the path and the extensions"
        )
        return [Item(folder, "", folder, refusal)]
    paths = {os.path.join(folder, file): os.path.splitext(file)[0] for file in sorted(wanted)}
    return [Item(path, name, path) for path, name in paths.items()]


def collect(
    inputs: Sequence[str], files_from: str | None, *, with_archives: bool = False
) -> list[Item]:
    """Every recording, once, in a fixed order."""
    if not inputs and files_from is None:
        raise SettingsError("no input; name files or folders, or a list with --files-from")
    if names.STANDARD_STREAM in inputs and (len(inputs) > 1 or files_from is not None):
        raise SettingsError("- reads one recording from standard input; give it alone")
    entries = [(path, "", "") for path in inputs]
    if files_from is not None:
        entries += read_file_list(files_from)
        if not entries:
            with reading(files_from):
                raise InputError("it lists no files; put one path on each line")
    items = []
    for path, key, refusal in entries:
        if not refusal and os.path.isdir(path):
            items += _folder_items(path, with_archives)
        else:
            items.append(Item(path, key or names.stem_of(path), path, refusal))
    unique: dict[tuple[str, str], Item] = {}
    for item in items:
        unique.setdefault((os.path.normpath(item.path), item.name), item)
    return list(unique.values())


def refuse_collisions(items: Sequence[Item]) -> None:
    ignores_case = sys.platform in ("darwin", "win32")
    owners: dict[str, Item] = {}
    for item in items:
        name = item.name.casefold() if ignores_case else item.name
        if not item.refusal and (owner := owners.setdefault(name, item)) is not item:
            raise SettingsError(
                f"{display_name(owner.label)} and {display_name(item.label)} would both write "
                f"{display_name(item.name)}{names.ARCHIVE_SUFFIX}; give their common folder, "
                "rename one, or list them in a wav.scp with different keys"
            )


def shard(items: list[Item], index: int, count: int) -> list[Item]:
    """Every `count`-th item, the same whatever order they were listed in. `index` counts from 1."""
    chosen = set(sorted(items, key=lambda item: (item.name, item.path))[index - 1 :: count])
    return [item for item in items if item in chosen]
