"""Reads `muster.yml`, and says what is wrong with it."""

from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from muster.project.census_dates import with_census_found
from muster.project.closed import read_closings
from muster.project.consistency import inconsistencies
from muster.project.disks import status_of
from muster.project.errors import Problem, ProjectError, suggest
from muster.project.inflation import built, inflations
from muster.project.model import FILE_NAME, VERSION, Project, place_in
from muster.project.yaml_file import place_of, read_yaml


def load_project(folder: Path, extracts_in: Path | None = None) -> Project:
    if folder.is_file() and folder.name == FILE_NAME:
        folder = folder.parent
    if not _is_there(folder / FILE_NAME):
        remedy = "Give the folder that holds it, or start one with `muster init`."
        raise ProjectError(Problem(str(folder), f"There is no {FILE_NAME} here.", remedy))
    return make_project(read_yaml(folder / FILE_NAME, FILE_NAME), folder.resolve(), extracts_in)


def _is_there(file: Path) -> bool:
    try:
        return status_of(file) is not None
    except OSError:  # reading it will say what is wrong
        return True


def make_project(written: object, folder: Path, extracts_in: Path | None = None) -> Project:
    if not isinstance(written, dict):
        raise ProjectError(Problem(FILE_NAME, "It holds no settings.", "Start from `muster init`."))
    if str(written.get("version", VERSION)) not in (str(VERSION), f"{VERSION}.0"):
        cause = f"This release reads version {VERSION} of the project file, not `{written['version']}`."
        raise ProjectError(Problem(place_in(written, ("version",)), cause, "Upgrade Muster."))
    for name in _listed(written.get("include")):
        written = _with_included(written, read_yaml(folder / name.replace("\\", "/"), name), name)
    try:
        project = Project.model_validate(written).found_in(folder, written)
    except ValidationError as error:
        raise ProjectError(*_problems(error.errors(), written)) from None
    project = project.knowing(stated_census=project.census, closings=read_closings(folder), extracts_in=extracts_in)
    project = with_census_found(project)
    if problems := list(inconsistencies(project)):
        raise ProjectError(*problems)
    main = project.main_assumptions
    funding = built(project.funding, inflations(project.assumption_set(main)) if main else {})
    return project if funding is project.funding else project.model_copy(update={"funding": funding})


def _listed(names: object) -> list[str]:
    return [name for name in (names if isinstance(names, list) else [names]) if isinstance(name, str)]


def _with_included(ours: dict[str, object], theirs: object, name: str, depth: int = 0) -> dict[str, object]:
    """A section that both have is merged. Anything else that both give is an error."""
    if not isinstance(theirs, dict):
        raise ProjectError(Problem(name, "It holds no settings.", "Write it as a part of muster.yml."))
    merged = dict(ours)
    for key, value in theirs.items():
        own = ours.get(key)
        if key in ours and not (depth == 0 and isinstance(own, dict) and isinstance(value, dict)):
            raise ProjectError(Problem(place_of(key), f"`{key}` is given in {FILE_NAME} too.", "Keep one."))
        merged[key] = _with_included(own, value, name, depth + 1) if isinstance(own, dict) else value
    return merged


def _problems(errors: list[ErrorDetails], written: object) -> Iterator[Problem]:
    said = set()
    for error in errors:
        keys = _keys_written(error["loc"], written)
        missing = error["type"] == "missing"
        if missing or keys not in said:  # a value that fits no branch of a union fails once for each
            said.add(keys)
            path = ".".join(str(key) for key in keys if isinstance(key, str))
            yield Problem(place_in(written, keys) + (f" ({path})" if path else ""), _explain(error))


def _keys_written(location: tuple[str | int, ...], written: object) -> tuple[str | int, ...]:
    """A pydantic location, less the steps that are not keys of the file."""
    keys = []
    for key in location:
        items = dict(enumerate(written)) if isinstance(written, list) else written
        if isinstance(items, dict) and key in items:
            written = items[key]
            keys.append(key)
    return tuple(keys)


def _explain(error: ErrorDetails) -> str:
    key = str(error["loc"][-1]) if error["loc"] else ""
    match error["type"]:
        case "extra_forbidden":
            hint = " Inside { }, put quotes around a rule that holds a comma." if ")" in key else ""
            return f"`{key}` is not a key here. {suggest(key, _keys_allowed(error['loc'][:-1]))}{hint}"
        case "missing":
            return f"`{key}` is missing. Add it."
        case "value_error":
            return error["msg"].removeprefix("Value error, ")
        case "literal_error":
            return f"`{error['input']}` is not allowed. Use {error['ctx']['expected']}."
        case "model_type" | "dict_type":
            return "This must hold keys and values. Write each as `key: value`, indented below it."
        case "list_type":
            return "This must be a list. Start each item with `- `."
    return f"{error['msg'].replace('Input should', 'This should')}."


def _keys_allowed(location: tuple[str | int, ...]) -> list[str]:
    model: type[BaseModel] = Project
    for step in location:
        by_key = {field.alias or name: field for name, field in model.model_fields.items()}
        if step in by_key:
            model = _model_in(by_key[step].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
