"""The Python API. Each function imports what it needs when called, so that the command line starts quickly."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from muster.flows.second_process import GREAT_EXPECTATIONS, VALUATION, second_process
from muster.project.errors import Problem, ProjectError
from muster.project.progress import Progress, no_progress
from muster.sql.runs import STOPPED, find_run, run_ids

if TYPE_CHECKING:
    import polars as pl

    from muster.flows.closing import Closed
    from muster.flows.explain import Explanation

Folder = str | PathLike[str]
_SLOW_IMPORTS = ("muster.flows.orchestration.flow", "muster.validations.rows")

_WARNINGS = """
    select rule, count(*) from validation.findings where severity = 'warning' and not resolved group by all order by all
"""


@dataclass(frozen=True)
class Result:
    """A finished run. Its paths are in the run's own folder, which never changes."""

    run_id: str
    folder: Path
    out: Path
    flagged: bool
    """Whether the data is over one of the project's `flag_over` thresholds."""
    held_open: tuple[str, ...] = ()
    """The files in `out` that another program has open, and that are therefore still the last run's."""
    kept: tuple[Path, ...] = ()
    """Where files in `out` that someone had edited or added were moved, so that they were not overwritten."""

    @property
    def exit_status(self) -> int:
        return 3 if self.flagged else 0

    @property
    def warehouse(self) -> Path:
        return self.folder / "muster.duckdb"

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    def query(self, sql: str) -> "pl.DataFrame":
        from muster.sql.reader import Results

        with Results(self.warehouse) as results:
            return results.frame(sql)


@dataclass(frozen=True)
class Checked:
    """What `check` found, where none of it would stop a run."""

    records: int
    errors: tuple[Problem, ...]
    """The first few errors in the data."""
    counts: dict[str, int]
    """The number of open findings of each severity."""
    notices: tuple[str, ...]
    flagged: bool
    warnings: dict[str, int]
    """The number of open warnings under each rule."""


def init(
    folder: Folder,
    *,
    example: str | None = None,
    from_files: Sequence[Folder] = (),
    as_of: date | None = None,
    progress: Progress = no_progress,
) -> Path:
    """Starts a project from an example, from your own files, or blank, and gives the path of its `muster.yml`."""
    from muster.starting import start_project

    return start_project(Path(folder), example, [Path(file) for file in from_files], as_of, progress)


def simulate(
    folder: Folder,
    *,
    members: int = 10_000,
    years: int = 6,
    seed: int = 1,
    errors: bool = True,
    progress: Progress = no_progress,
) -> Path:
    """Makes up a plan with `years` censuses and an administrator's file, and gives the path of its `muster.yml`."""
    from muster.starting import start_simulated

    return start_simulated(Path(folder), members, years, seed, errors, progress)


def check(folder: Folder, *, out: Folder | None = None, progress: Progress = no_progress) -> Checked:
    """Checks the project file and its inputs, and writes nothing. Raises a MusterError with every problem."""
    _load_ahead(folder, GREAT_EXPECTATIONS)
    from muster.project.load import load_project

    project = load_project(Path(folder))
    from muster.flows.pipeline import check_project
    from muster.flows.steps.apply_thresholds import open_errors

    ask = check_project(project, progress, out_folder(project.folder, out)).query
    return Checked(
        records=sum(ask("select records from intake.snapshots where not adjusted")["records"]),
        errors=open_errors(ask),
        counts=dict(ask("select severity, count(*) from validation.findings where not resolved group by all").rows()),
        notices=tuple(ask("select message from meta.notices where severity = 'warning'")["message"]),
        flagged=bool(ask("select * from validation.thresholds where exceeded").height),
        warnings=dict(ask(_WARNINGS).rows()),
    )


def run(
    folder: Folder,
    *,
    out: Folder | None = None,
    prefect: bool = True,
    dask: str | None = None,
    progress: Progress = no_progress,
    fresh: bool = False,
) -> Result:
    """Runs each stage that the project has inputs for. On a MusterError the last good results are untouched.

    `dask` is the address of a scheduler on whose workers to value the members.
    `fresh` reviews the data again, though nothing that governs the review has changed since the last run.
    """
    if dask and not prefect:
        raise ProjectError(Problem("--dask", "Dask is reached through Prefect.", "Leave out `--no-prefect`."))
    _load_ahead(folder, GREAT_EXPECTATIONS if fresh or not run_ids(out_folder(folder, out)) else VALUATION)
    from muster.project.load import load_project
    from muster.reports.comparison import describe_run

    project = load_project(Path(folder))  # first, so that a mistake in it does not wait for Prefect to start
    target = out_folder(project.folder, out).resolve()
    if prefect:
        from muster.flows.orchestration.servers import prefect_server

        progress("Start Prefect", 0, 0)
        with prefect_server(meanwhile=lambda: [import_module(name) for name in _SLOW_IMPORTS]):
            from muster.flows.orchestration.flow import run_flow

            outcome = run_flow(project.folder, target, progress, dask, fresh=fresh)
    else:
        from muster.flows.pipeline import Runner, run_project
        from muster.flows.two_processes import on_two_processes

        outcome = run_project(project.folder, target, Runner(progress, on_two_processes), fresh=fresh)
    warehouse = find_run(target, outcome.run_id)
    return Result(
        outcome.run_id,
        warehouse.parent,
        target,
        bool(describe_run(warehouse)["flagged"]),
        outcome.held_open,
        outcome.kept,
    )


def serve(
    folder: Folder,
    *,
    cron: str | None = None,
    timezone: str | None = None,
    port: int = 4200,
    out: Folder | None = None,
    dask: str | None = None,
    tell: Callable[[str], object] = print,
) -> None:
    """Serves the project in the Prefect UI, on a schedule if `cron` is given, until interrupted."""
    from muster.flows.orchestration.serving import serve_project
    from muster.project.load import load_project

    project = load_project(Path(folder))
    serve_project(project, out_folder(project.folder, out).resolve(), cron, timezone, port, dask, tell)


def deploy(
    folder: Folder,
    *,
    pool: str,
    cron: str | None = None,
    timezone: str | None = None,
    notify: str | None = None,
    out: Folder | None = None,
    dask: str | None = None,
) -> str:
    """Deploys the project to a work pool of the server at PREFECT_API_URL, and gives the deployment's name.

    `notify` is a notification block, as `type/name`, to be told of each run that is flagged or fails.
    """
    from muster.flows.orchestration.serving import deploy_project
    from muster.project.load import load_project

    project = load_project(Path(folder))
    return deploy_project(project, out_folder(project.folder, out).resolve(), pool, cron, timezone, dask, notify)


def explore(
    folder: Folder,
    *,
    port: int = 0,
    browser: bool = True,
    out: Folder | None = None,
    run: str | None = None,
    tell: Callable[[str], object] = print,
) -> None:
    """Serves the explorer on 127.0.0.1 until interrupted. With a `port` of 0, any free one is used."""
    from muster.explorer.server import serve_explorer

    serve_explorer(Path(folder), out_folder(folder, out), run, port, tell, browser=browser)


def close(folder: Folder, *, out: Folder | None = None, run: str | None = None) -> "Closed":
    """Records the latest run, or the one with the id `run`, as its date's accepted valuation, in `closed`."""
    from muster.flows.closing import close_run

    target, folder = out_folder(folder, out), Path(folder)
    if run is None and (target / STOPPED).exists():
        remedy = "Mend the data and run it again; or name an earlier run with `--run`."
        raise ProjectError(Problem(str(target), "The latest run was stopped by its data.", remedy))
    return close_run(folder.parent if folder.is_file() else folder, find_run(target, run))


def runs(folder: Folder, *, out: Folder | None = None) -> "pl.DataFrame":
    """The finished runs, oldest first."""
    import polars as pl

    from muster.reports.comparison import describe_run

    target = out_folder(folder, out)
    return pl.DataFrame(
        [describe_run(find_run(target, run_id)) for run_id in run_ids(target)], infer_schema_length=None
    )


def diff(
    folder: Folder, before: str | None = None, after: str | None = None, *, out: Folder | None = None
) -> dict[str, "pl.DataFrame"]:
    """What differs between two runs, by subject. By default they are the last two."""
    from muster.reports.comparison import compare_runs

    target = out_folder(folder, out)
    if before is None and len(ids := run_ids(target)) < 2:
        raise ProjectError(Problem(str(target), "There are not two runs to compare.", "Use `muster run` again."))
    return compare_runs(find_run(target, before or ids[-2]), find_run(target, after))


def query(folder: Folder, sql: str, *, out: Folder | None = None, run: str | None = None) -> "pl.DataFrame":
    """Read-only SQL on the latest good run, or on the one with the id `run`."""
    from muster.sql.reader import Results

    with Results(warehouse_of(folder, out, run)) as results:
        return results.frame(sql)


def export(
    folder: Folder, to: Folder, *, format: str = "parquet", out: Folder | None = None, run: str | None = None
) -> list[Path]:
    """Writes each public view of a run to a file in the folder `to`, as `parquet` or `csv`, and gives their paths."""
    from muster.reports.export import export_views

    return export_views(warehouse_of(folder, out, run), Path(to), format)


def explain(
    folder: Folder, member_id: str, *, out: Folder | None = None, workbook: Folder | None = None
) -> "Explanation":
    """One member's source rows, changes, exposures and year-by-year valuation, as `tables` by title."""
    from muster.flows.explain import explain_member
    from muster.project.load import load_project
    from muster.reports.frames import write_tables
    from muster.sql.reader import Results

    project = load_project(Path(folder))
    with Results(warehouse_of(folder, out)) as results:
        explanation = explain_member(project, results, member_id)
    if workbook is not None:
        try:
            Path(workbook).touch(mode=0o600)
        except OSError as error:
            raise ProjectError(
                Problem(str(workbook), f"It cannot be written: {error.strerror}.", "Choose another path.")
            ) from None
        write_tables(explanation.tables, Path(workbook))
    return explanation


def out_folder(folder: Folder, out: Folder | None) -> Path:
    folder = Path(folder)
    return Path(out) if out is not None else (folder.parent if folder.is_file() else folder) / "out"


def warehouse_of(folder: Folder, out: Folder | None, run: str | None = None) -> Path:
    return find_run(out_folder(folder, out), run)


def _load_ahead(folder: Folder, module: str) -> None:
    """Before the project can be read, so on a guess at whether it has a census. A wrong one costs only time."""
    with suppress(OSError):
        if b"census" in (Path(folder) / "muster.yml").read_bytes():
            second_process().load(module)
