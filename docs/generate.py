"""Rewrites the parts of the manual that come from the source: `python docs/generate.py`."""

import json
import re
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from muster.flows.pipeline import check_project
from muster.intake import limits
from muster.project import soa, yaml_file
from muster.project.fields import CENSUS_FIELDS, STANDARD_FIELDS, STATUSES
from muster.project.load import load_project
from muster.project.model import FILE_NAME, Project
from muster.project.rules import parsing
from muster.project.schema.assumptions import ScaleSpec
from muster.project.schema.base import BRITISH_KEYS
from muster.sql.models import shared_columns
from muster.validations.catalog import GROUPS

DOCS = Path(__file__).parent

Model = type[BaseModel]


def table(headings: list[str], rows: Iterable[Iterable[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join("| " + " | ".join(one_line(cell).replace("|", r"\|") for cell in line) + " |" for line in lines)


def one_line(text: str | None) -> str:
    return " ".join((text or "").split())


def names(items: Iterable[object]) -> str:
    return ", ".join(f"`{item}`" for item in items)


# The schema for editors


class EditorSchema(GenerateJsonSchema):
    """Adds the short forms that the models' validators accept, of which pydantic's own schema knows nothing."""

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        full = super().function_before_schema(schema)
        short = {
            "_listed": full.get("items"),
            "_by_fund": full.get("additionalProperties"),
            "_month": {"type": "string"},
            "_off_means_none": {"enum": ["off", "none", False]},
            "_true_means_defaults": {"enum": ["yes", True]},
            "_widths_are_positions": {"type": "array"},
        }.get(schema["function"]["function"].__name__)
        return {"anyOf": [full, short]} if short else full

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        """A short form may fit more than one choice."""
        return {"anyOf": super().tagged_union_schema(schema)["oneOf"]}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        made, model = super().model_schema(schema), schema["cls"]
        if hasattr(model, "_from_scalar") or hasattr(model, "_one_date"):
            made["type"] = ["object", "string", "number", "boolean"]
        if model is ScaleSpec:
            made["properties"] |= {sex: {"type": ["string", "number"]} for sex in "MF"}
        for name, field in model.model_fields.items():
            if field.default_factory:  # a key with nothing under it
                key = made["properties"][field.alias or name]
                notes = {"description": key.pop("description")} if "description" in key else {}
                made["properties"][field.alias or name] = {"anyOf": [key, {"type": "null"}], **notes}
        for ours in BRITISH_KEYS.keys() & model.model_fields.keys():
            made["properties"][BRITISH_KEYS[ours]] = made["properties"][ours]
        return made

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def editor_schema() -> str:
    schema = Project.model_json_schema(schema_generator=EditorSchema)
    return json.dumps({"$schema": EditorSchema.schema_dialect, **schema}, indent=1, ensure_ascii=False) + "\n"


# The project file's reference

_KINDS = {parsing.Rule: "rule", str: "text", float: "number", int: "whole number", bool: "true or false", date: "date"}


def keys_of(model: Model) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def models_in(annotation: object) -> Iterator[Model]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from models_in(inner)


def section_paths() -> dict[Model, str]:
    """Each model, under the shortest path of keys that leads to it, in the order of the file."""
    found: dict[Model, tuple[tuple[int, str], ...]] = {Project: ()}
    queue: list[Model] = [Project]
    for model in queue:
        for position, (key, field) in enumerate(keys_of(model).items()):
            for inner in models_in(field.annotation):
                if inner not in found:
                    found[inner] = (*found[model], (position, key))
                    queue.append(inner)
    return {
        model: ".".join(key for _, key in found[model]) or "muster.yml"
        for model in sorted(found, key=found.__getitem__)
    }


def link(path: str) -> str:
    return f"[`{path}`](#{path.replace('.', '')})"


def kind(annotation: Any, paths: dict[Model, str]) -> str:
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        if any(isinstance(note, BeforeValidator) and note.func.__name__ == "_listed" for note in inner[1:]):
            return kind(inner[0], paths).replace("list of", "one or more:", 1)
        return kind(inner[0], paths)
    if origin is Literal:
        return names(inner)
    if origin in (Union, UnionType):
        return " or ".join(kind(choice, paths) for choice in inner if choice is not NoneType)
    if origin is list:
        return f"list of {kind(inner[0], paths)}"
    if origin is dict:
        key = kind(inner[0], paths)
        return f"{{{'name' if key == 'text' else key}: {kind(inner[1], paths)}}}"
    return link(paths[annotation]) if annotation in paths else _KINDS.get(annotation, "anything")


def default(field: FieldInfo) -> str:
    value = field.default
    if field.is_required():
        return "required"
    if field.default_factory or value in (None, ""):
        return ""
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    return f"`{round(value, 4):.10g}`" if isinstance(value, float) else f"`{value}`"


def key_reference() -> str:
    paths = section_paths()
    parts: list[str] = []
    shown_under: dict[tuple[type, str], str] = {}
    for model, path in paths.items():
        rows, inherited = [], dict[str, list[str]]()
        for name, field in model.model_fields.items():
            owner = next(base for base in model.__mro__ if name in vars(base).get("__annotations__", {}))
            if (first := shown_under.setdefault((owner, name), path)) != path:
                inherited.setdefault(first, []).append(field.alias or name)
            else:
                value = kind(field.rebuild_annotation(), paths)
                rows.append([f"`{field.alias or name}`", value, default(field), field.description or ""])
        parts += [f"### `{path}`", one_line(model.__doc__)]
        parts += [f"As in {link(first)}: {names(keys)}." for first, keys in inherited.items()]
        parts += [table(["Key", "Value", "Default", "Meaning"], rows)] if rows else []
    return "\n\n".join(filter(None, parts))


def fields() -> str:
    rows = ([f"`{field.name}`", field.kind, field.description] for field in STANDARD_FIELDS.values())
    return f"{table(['Field', 'Kind', 'Meaning'], rows)}\n\nThe statuses are {names(STATUSES)}."


def mortality_tables() -> str:
    families: dict[str, list[str]] = {}
    for name in soa.TABLES:
        family, life = name.split(" ", 1)
        families.setdefault(family, []).append(life)
    alike: dict[str, list[str]] = {}
    for family, lives in families.items():
        alike.setdefault(names(lives), []).append(family)
    rows = ([names(group), lives] for lives, group in alike.items())
    return f"{table(['Family', 'Tables'], rows)}\n\nThe scales are {names(soa.SCALES)}."


def size_limits() -> str:
    rows = {
        "A data file, unzipped": f"{limits.MAX_FILE_BYTES / 2**30:g} GB",
        "A line of it": f"{limits.MAX_LINE_BYTES / 2**20:g} MB",
        "Its rows": f"{limits.MAX_ROWS:,}",
        "Its columns": f"{limits.MAX_COLUMNS:,}",
        "Rows searched for the headings": f"{limits.HEADER_SEARCH_ROWS:,}",
        "A project file": f"{yaml_file.MAX_BYTES / 1e6:g} MB, and {yaml_file.MAX_NODES:,} values",
        "A rule": f"{parsing.MAX_RULE_LENGTH:,} characters",
    }
    return table(["What", "At most"], rows.items())


def validation_rules() -> str:
    parts = []
    for title, group in GROUPS.items():
        rows = ([f"`{rule.name}`", rule.severity + " †" * rule.unusable, rule.message] for rule in group)
        parts += [f"### {title}", table(["Rule", "Severity", "Finding"], rows)]
    return "\n\n".join(parts)


# The views' reference


def view_reference() -> str:
    """Every view exists in every warehouse, so the smallest project will do."""
    census = {"as_of": "2023-06-30", "path": str(DOCS.resolve() / "walk-through" / "processed-2023.csv")}
    with TemporaryDirectory() as folder:
        Path(folder, FILE_NAME).write_text(json.dumps({"settle_seconds": 0, "census": [census]}), encoding="utf-8")
        warehouse = check_project(load_project(Path(folder)))
        warehouse.finish()
    described = warehouse.query(
        """
        select schema_name || '.' || view_name, views.comment, column_name, columns.comment
        from duckdb_views() as views
        inner join duckdb_columns() as columns using (schema_name)
        where table_oid = view_oid and schema_name in ('census', 'results')
        order by 1, column_index
        """
    ).rows()
    warehouse.close()
    usual = {name: field.description for name, field in STANDARD_FIELDS.items()} | shared_columns()
    parts = [
        "## Shared columns",
        table(["Column", "Meaning"], ([f"`{n}`", usual[n]] for n in sorted(shared_columns()))),
    ]
    parts.append("## Every view")
    for (view, description), rows in groupby(described, key=lambda row: row[:2]):
        columns = {name: text for *_, name, text in rows}
        whole = CENSUS_FIELDS.keys() <= columns.keys()
        shared = [name for name, text in columns.items() if text == usual.get(name)]
        listed = names(name for name in shared if not (whole and name in CENSUS_FIELDS))
        lines = [f"- {listed}{', and the census fields' * whole}"] if listed else []
        lines += [f"- `{name}`: {text}" for name, text in columns.items() if name not in shared]
        parts.append(f"### `{view}`\n{description}\n" + "\n".join(lines))
    return "\n\n".join(parts)


def filled(page: str, **parts: str) -> str:
    """The page, with each part put between its two marks."""
    text = (DOCS / page).read_text(encoding="utf-8")
    for name, part in parts.items():
        before, _, after = re.split(f"(?s)(?<=<!-- generated: {name} -->)(.*?)(?=<!-- end -->)", text)
        text = f"{before}\n\n{part}\n\n{after}"
    return text


def generated() -> dict[str, str]:
    """What each file should hold."""
    return {
        "muster.schema.json": editor_schema(),
        "project-file.md": filled(
            "project-file.md",
            fields=fields(),
            tables=mortality_tables(),
            limits=size_limits(),
            keys=key_reference(),
            rules=validation_rules(),
        ),
        "views.md": filled("views.md", views=view_reference()),
    }


if __name__ == "__main__":
    for file, content in generated().items():
        (DOCS / file).write_text(content, encoding="utf-8", newline="\n")
