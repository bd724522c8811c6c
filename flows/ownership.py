"""Knows which files in an output folder are Muster's, and still as it wrote them. It deletes no others."""

import filecmp
import json
from contextlib import suppress
from pathlib import Path

from muster.project.disks import make_private

MANIFEST = ".made"
# What a run's folder held before there were manifests.
_ALWAYS = ("muster.duckdb", "report.html", "results.xlsx", "questions.xlsx")

Manifest = dict[str, list[int]]  # each file's size and time of change, by its path in the folder


def files_in(folder: Path) -> list[str]:
    return sorted(
        path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file() and path.name != MANIFEST
    )


def stamp(file: Path) -> list[int]:
    status = file.stat()
    return [status.st_size, status.st_mtime_ns]


def read_manifest(folder: Path) -> Manifest | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    inside = isinstance(manifest, dict) and all(
        (folder / n).resolve().is_relative_to(folder.resolve()) for n in manifest
    )
    return manifest if inside else None


def write_manifest(folder: Path, manifest: Manifest) -> None:
    (folder / MANIFEST).write_text(json.dumps(manifest), encoding="utf-8")
    make_private(folder / MANIFEST)


def is_untouched(folder: Path, name: str, manifest: Manifest, original: Path | None = None) -> bool:
    """A folder that has been copied has new times, so a file also counts if it is the same as its `original`."""
    with suppress(OSError):
        if manifest.get(name) == stamp(folder / name):
            return True
        return original is not None and filecmp.cmp(folder / name, original / name, shallow=False)
    return False


def changed_files(folder: Path) -> list[str]:
    """Those in a run's folder that someone has added or edited."""
    if (manifest := read_manifest(folder)) is None:
        return [name for name in files_in(folder) if name not in _ALWAYS]
    return [name for name in files_in(folder) if not is_untouched(folder, name, manifest)]


def remove_if_empty(folder: Path, within: Path) -> None:
    with suppress(OSError):
        while folder != within:
            folder.rmdir()
            folder = folder.parent
