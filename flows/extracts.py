"""Fetches the censuses that are queries on a database, and keeps each as a file that the run then reads."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from muster.intake.databases import fetch, takes_a_date
from muster.project.census_dates import as_files
from muster.project.disks import make_private_folder
from muster.project.errors import DataError, Problem, ProjectError
from muster.project.load import load_project
from muster.project.model import EXTRACTS, Project
from muster.project.schema.inputs import CensusEntry, Database, dated
from muster.project.yaml_file import read_text


def with_extracts(project: Project, *, fresh: bool = False) -> Project:
    """Those up to the last closed valuation are fetched only if they are not there, or if asked for afresh."""
    entries = list(as_files(project.known.stated_census))
    if not any(entry.database for entry in entries):
        return project
    closed = max((closing.census_date for closing in project.closings if closing.census_date), default=date.min)
    for position, entry in enumerate(entries):
        if entry.database:
            _extract(project, entry, entry.database, project.place("census", position), date.min if fresh else closed)
    return load_project(project.folder, project.known.extracts_in)


@contextmanager
def with_extracts_apart(project: Project) -> Iterator[Project]:
    """In a temporary folder, so that the project's own is left as it is."""
    if not any(entry.database for entry in project.known.stated_census):
        yield project
        return
    with TemporaryDirectory() as folder:
        for file in (project.folder / EXTRACTS).glob("*/????-??.parquet"):
            make_private_folder((copy := Path(folder) / file.relative_to(project.folder)).parent)
            shutil.copyfile(file, copy)
        yield with_extracts(project.knowing(extracts_in=Path(folder)))


def _extract(project: Project, entry: CensusEntry, database: Database, place: str, closed: date) -> None:
    query, is_open = entry.query or "", entry.as_of.to is None
    query = read_text(project.path(query), query) if query.lower().endswith(".sql") else query
    days = entry.as_of.up_to(entry.as_of.to or date.today())[-1 if entry.interim else 0 :]
    if (is_open or len(days) > 1) and not (entry.interim or takes_a_date(query)):
        raise ProjectError(Problem(place, "One query cannot be several years' census.", "Use `$as_of` in it."))
    address = None
    for day in days:
        if (path := project.path(dated(entry.path or "", day))).is_file() and day <= closed:
            continue
        rows = fetch(address := address or _address(database, place), query, day, place)
        if rows.is_empty() and not is_open:
            raise DataError(Problem(place, f"The query gives no rows for {day}.", "Check it, or use `to: latest`."))
        rows.write_parquet(data := BytesIO(), statistics=False)
        _keep(path, data.getvalue() if rows.height else None)


def _keep(path: Path, data: bytes | None) -> None:
    """One that has changed is kept under its hash, as `results.inputs` gave it to the runs that read it."""
    old = path.read_bytes() if path.is_file() else None
    if old == data:
        return
    if old is not None:
        path.replace(path.with_stem(f"{path.stem}-{sha256(old).hexdigest()[:12]}"))
    if data is not None:
        make_private_folder(path.parent.parent)
        make_private_folder(path.parent)
        (draft := path.with_name(f".{path.name}.{os.getpid()}")).touch(mode=0o600)
        draft.write_bytes(data)
        draft.replace(path)


def _address(database: Database, place: str) -> str:
    if database.environment:
        if not (address := os.environ.get(database.environment)):
            remedy = "Set it to the database's address, where the run is started."
            raise ProjectError(Problem(place, f"The environment has no `{database.environment}`.", remedy))
        return address
    from muster.flows.orchestration.secrets import secret

    return secret(database.prefect_secret or "", place)
