"""Every file that a project reads."""

import re
from collections.abc import Iterable, Iterator

from muster.project.closed import closed_files
from muster.project.model import FILE_NAME, Project
from muster.project.schema.assumptions import is_a_file
from muster.project.schema.base import Section
from muster.project.schema.inputs import CensusEntry, dated

ANSWERS_FOLDER = "answers"
_FILE_KEYS = ("path", "file", "files", "query", "corrections", "include", "factors")


def input_files(project: Project) -> list[str]:
    """By the names that the project gives them, whether or not they exist."""
    return sorted({FILE_NAME, *_named_in(project), *answer_files(project), *closed_files(project.closings)})


def files_named_in(project: Project, sections: Iterable[str]) -> set[str]:
    return {name for section in sections for name in _named_in(getattr(project, section))}


def answer_files(project: Project) -> list[str]:
    """With those in folders of their own, which are not read. Excel and Windows leave files of theirs about."""
    files = (file for file in sorted((project.folder / ANSWERS_FOLDER).rglob("*")) if file.is_file())
    ours = (file for file in files if not re.fullmatch(r"(?i)(~\$|\.).*|desktop\.ini|(eh)?thumbs\.db", file.name))
    return [file.relative_to(project.folder).as_posix() for file in ours]


def _named_in(value: object) -> Iterator[str]:
    if isinstance(value, Section):
        for key, item in value:
            if key == "blend" and item:
                weights = [each for each in item.values() if isinstance(each, dict)] or [item]
                yield from (name for each in weights for name in each if is_a_file(name))
            elif key not in _FILE_KEYS:
                yield from _named_in(item)
            elif item and (key != "query" or item.lower().endswith(".sql")):
                names = [item] if isinstance(item, str) else item.values() if isinstance(item, dict) else item
                for name in names:
                    if isinstance(name, str) and isinstance(value, CensusEntry):
                        yield from (dated(name, day) for day in value.as_of.dates)
                    else:
                        yield from [name] if isinstance(name, str) else _named_in(name)
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _named_in(item)
