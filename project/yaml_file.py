"""YAML read as typed: every scalar stays text, and remembers its line.

Ordinary YAML turns the codes `N`, `NO` and `01` into false, false and 1, and keeps only the last of
two equal keys. The models convert text themselves, knowing what each key means.
"""

import codecs
import re
from pathlib import Path
from typing import Self

import yaml

from muster.project.disks import retried
from muster.project.errors import Problem, ProjectError

MAX_BYTES = 5_000_000
MAX_NODES = 500_000


class Text(str):
    """A scalar, with the place where it was written."""

    place: str = "muster.yml"

    @classmethod
    def at(cls, text: str, place: str) -> Self:
        made = cls(text)
        made.place = place
        return made


def place_of(value: object) -> str:
    return getattr(value, "place", "muster.yml")


def read_text(path: Path, name: str) -> str:
    """A file that a person typed, in whichever encoding their editor chose."""
    return decoded(path, name)[0]


def decoded(path: Path, name: str) -> tuple[str, bool]:
    """Its text, and whether its encoding had to be guessed."""
    try:
        if retried(path.stat).st_size > MAX_BYTES:
            cause = f"The file is over the limit of {MAX_BYTES // 1_000_000} MB."
            raise ProjectError(Problem(name, cause, "Move its tables to files of their own."))
        data = retried(path.read_bytes)
    except OSError as error:
        raise ProjectError(Problem(name, f"It cannot be read: {error.strerror}.", "Check the path.")) from None
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace"), False
    try:
        return data.decode("utf-8-sig"), False
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace"), True


def read_yaml(path: Path, name: str) -> object:
    try:
        root = yaml.compose(read_text(path, name), Loader=yaml.SafeLoader)
        reader = _Reader(name)
        value = None if root is None else reader.value(root)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{name}, line {mark.line + 1}" if mark else name
        cause = f"This is not valid YAML: {getattr(error, 'problem', 'it holds a control character')}."
        remedy = "Indent with spaces, and put quotes around text that holds `: ` or starts with `%` or `*`."
        raise ProjectError(Problem(place, cause, remedy)) from None
    except RecursionError:
        raise ProjectError(Problem(name, "It is nested too deeply, or refers to itself.")) from None
    if reader.repeats:
        raise ProjectError(*reader.repeats)
    return value


class _Reader:
    def __init__(self, name: str) -> None:
        self.name = name
        self.nodes = 0
        self.repeats: list[Problem] = []

    def value(self, node: yaml.Node) -> object:
        self.nodes += 1
        if self.nodes > MAX_NODES:
            raise ProjectError(Problem(self.name, f"It expands to more than {MAX_NODES:,} values."))
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item) for item in node.value]
        return None if node.tag.endswith(":null") else self.text(node)

    def text(self, node: yaml.Node) -> Text:
        # Word processors leave no-break spaces where a space was typed.
        text = str(node.value).replace("\u00a0", " ").strip()
        return Text.at(text, f"{self.name}, line {node.start_mark.line + 1}")

    def mapping(self, node: yaml.MappingNode) -> dict[Text, object]:
        merged: dict[Text, object] = {}
        own: dict[Text, object] = {}
        for key_node, value_node in node.value:
            key, value = self.text(key_node), self.value(value_node)
            if key_node.tag.endswith(":merge"):
                for source in value if isinstance(value, list) else [value]:
                    merged = {**(source if isinstance(source, dict) else {}), **merged}
            elif node.flow_style and not value_node.value and re.fullmatch(r"\d{3}(\.\d+)?", key):
                cause = "A number with commas is cut in pieces inside { }."
                self.repeats.append(Problem(key.place, cause, "Leave out the commas, or put it in quotes."))
            elif key in own:
                first = next(other for other in own if other == key)
                cause = f"`{key}` is given twice; the first is at {first.place}."
                self.repeats.append(Problem(key.place, cause, "Keep one."))
            else:
                own[key] = value
        return merged | own
