"""The `.sql` files. Each makes one relation, named `<folder>.<file>`.

A file opens with comments that say what one row is. Among them, `name: text` describes a column;
`other:` describes the fields that a project adds; `public:` names the view through which users read it; and `stored:
no` makes it a view, not a table.
A file that is a `create` statement declares a table that Python fills, or a macro.

The files in `queries/` make no relation. They are what the steps ask of the warehouse, with `$parameters`.
"""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import yaml

_QUERIES = "queries"


@dataclass(frozen=True)
class Model:
    name: str
    description: str
    columns: dict[str, str]
    public: str | None
    stored: bool
    sql: str

    @property
    def declared(self) -> bool:
        return self.sql.startswith("create ")

    @property
    def is_macro(self) -> bool:
        return self.sql.startswith("create macro")


def models_named(sql: str) -> list[str]:
    return [name for name in dict.fromkeys(re.findall(r"\b[a-z_]+\.[a-z_]+\b", sql)) if name in models()]


@cache
def models() -> dict[str, Model]:
    found = {}
    for folder in sorted(files("muster.sql").iterdir(), key=lambda folder: folder.name):
        if not folder.is_dir() or folder.name == _QUERIES:
            continue
        for file in sorted(folder.iterdir(), key=lambda file: file.name):
            if file.name.endswith(".sql"):
                name = f"{folder.name}.{file.name.removesuffix('.sql')}"
                found[name] = _parse(name, file.read_text(encoding="utf-8"))
    return found


@cache
def tables_behind(name: str) -> frozenset[str]:
    """The tables that Python fills, and that a model reads or is."""
    model = models()[name]
    others = (tables_behind(other) for other in models_named(model.sql) if other != name)
    return frozenset([name] * (model.declared and not model.is_macro)).union(*others)


@cache
def named_query(name: str) -> str:
    return _parse(name, files("muster.sql").joinpath(_QUERIES, f"{name}.sql").read_text(encoding="utf-8")).sql


@cache
def shared_columns() -> dict[str, str]:
    """Descriptions of the columns that mean the same wherever they appear."""
    described: dict[str, str] = yaml.safe_load((files("muster.sql") / "columns.yml").read_text(encoding="utf-8"))
    return described


def _parse(name: str, text: str) -> Model:
    lines = text.splitlines()
    length = next(i for i, line in enumerate(lines) if not line.startswith("--"))
    entries, key = {"": ""}, ""
    for line in (line.removeprefix("--").strip() for line in lines[:length]):
        if named := re.match(r"([a-z_0-9]+): (.*)", line):
            key, line = named[1], named[2]
        entries[key] = f"{entries.get(key, '')} {line}".strip()
    description, public, stored = entries.pop(""), entries.pop("public", None), entries.pop("stored", "yes")
    return Model(name, description, entries, public, stored != "no", "\n".join(lines[length:]).strip())
