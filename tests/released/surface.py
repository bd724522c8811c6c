"""What a release promises to programs, as lines of text: names, signatures, flags, keys, views and columns.

`python tests/released/surface.py > tests/released/NAME.txt` records a release. A recorded file is never changed.
"""

import dataclasses
import inspect
import json
import re
from enum import Enum
from pathlib import Path
from tempfile import TemporaryDirectory

import typer.main

import muster
from muster.cli import app

ROOT = Path(__file__).parents[2]


def signature_lines(name, function):
    """A parameter's place matters only where it can be passed by position."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        by_position = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        yield f"python {name}({parameter.name}) {parameter.kind.description}" + f" {place}" * by_position
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_POSITIONAL:
            yield f"requires python {name}({parameter.name})"
        elif not callable(parameter.default) and parameter.default is not parameter.empty:
            yield f"python {name}({parameter.name}) defaults to {parameter.default!r}"


def python_lines(explanation):
    for name, thing in [*((name, getattr(muster, name)) for name in muster.__all__), ("Explanation", explanation)]:
        yield f"python {name}"
        yield from signature_lines(name, thing)
        if inspect.isclass(thing):
            fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            yield from (f"python {name}.{part}" for part in [*fields, *vars(thing)] if not part.startswith("_"))
            yield from (f"python {name} is a {base.__name__}" for base in thing.__mro__[1:-1])
            yield from [f"python {name} exits with {thing.exit_status}"] if issubclass(thing, Exception) else ()


def command_lines():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
        for parameter in command.params:
            for flag in [f"argument {arguments.index(parameter)}"] if parameter in arguments else parameter.opts:
                yield f"command {name} {flag} defaults to {parameter.default}"
                yield from [f"requires command {name} {flag}"] * parameter.required
                if isinstance(parameter.default, Enum):
                    yield from (f"command {name} {flag} takes {word}" for word in type(parameter.default))


def key_lines():
    """From the schema for editors, which another test holds to the models."""
    schema = json.loads((ROOT / "docs" / "muster.schema.json").read_text(encoding="utf-8"))

    def below(node, path):
        if "$ref" in node:
            yield from below(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        words = [*node.get("enum", ()), *([node["const"]] if "const" in node else ())]
        yield from (f"key {path} takes {word}" for word in words)
        yield from (f"requires key {path}.{key}" for key in node.get("required", ()))
        for key, inner in node.get("properties", {}).items():
            yield f"key {path}.{key}"
            yield from [f"key {path}.{key} defaults to {inner['default']}"] if inner.get("default") is not None else ()
            yield from below(inner, f"{path}.{key}")
        others = [node.get("items"), node.get("additionalProperties"), *node.get("anyOf", ()), *node.get("oneOf", ())]
        for inner in (other for other in others if isinstance(other, dict)):
            yield from below(inner, path)

    return (re.sub(r"key \.", "key ", line) for line in below(schema, ""))


def view_lines(result):
    query = """
        select schema_name || '.' || table_name, column_index, column_name, data_type from duckdb_columns()
        where schema_name in ('census', 'results')
    """
    for view, place, column, kind in result.query(query).rows():
        yield f"view {view}"
        yield f"view {view} column {place} is {column} {kind}"
    for (macro,) in result.query("select function_name from duckdb_functions() where schema_name = 'results'").rows():
        yield f"macro results.{macro}"


def surface():
    """Every view exists in every warehouse, so the smallest project will do."""
    census = {"as_of": "2023-06-30", "path": str(ROOT / "docs" / "walk-through" / "processed-2023.csv")}
    with TemporaryDirectory() as folder:
        Path(folder, "muster.yml").write_text(json.dumps({"settle_seconds": 0, "census": [census]}), encoding="utf-8")
        result = muster.run(folder, prefect=False)
        explanation = type(muster.explain(folder, result.query("from census.members")["member_id"][0]))
        return {*python_lines(explanation), *command_lines(), *key_lines(), *view_lines(result)}


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
