"""The `muster` command."""

import io
import sys
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from muster import api
from muster.flows.garbage import collect_seldom
from muster.project.errors import MusterError, Problem, ProjectError
from muster.project.imports import this_is_musters_own_process
from muster.terminal import print_exhibit, print_frames, print_rows, print_table, progress, say

app = typer.Typer(
    help="Check a pension plan's member data, study its experience and value it.",
    epilog="Exit status: 0 done; 1 stopped by the data; 2 wrong project file or usage; 3 done, but over a threshold.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Dir = Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")]
Out = Annotated[Path | None, typer.Option(help="The folder for results. By default DIR/out.")]
RunId = Annotated[
    str | None,
    typer.Option("--run", help="An earlier run's id, or `stopped`. By default the latest good run."),
]
Cron = Annotated[str | None, typer.Option(help='When to run, such as "0 6 * * 1". By default, only from the UI.')]
Zone = Annotated[str | None, typer.Option(help="The schedule's zone. By default, this machine's.")]
Dask = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Value the members on this Dask scheduler's workers.")
]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class FileFormat(StrEnum):
    PARQUET = "parquet"
    CSV = "csv"


@app.command()
def init(
    folder: Dir,
    more_files: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")] = None,
    example: Annotated[str | None, typer.Option(metavar="NAME", help="Copy an example, such as `demo`.")] = None,
    files: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE...", help="Draft a layout from these census files."),
    ] = None,
    as_of: Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The date of those files.")] = None,
) -> None:
    """Start a project: from an example, or from your own files."""
    from muster.project.model import undecided_lines

    if more_files and not files:
        raise ProjectError(Problem("muster init", "It takes one folder.", "Put `--from` before census files."))
    with progress() as show:
        sources = [*(files or ()), *(more_files or ())]
        made = api.init(
            folder, example=example, from_files=sources, as_of=as_of.date() if as_of else None, progress=show
        )
    say(f"Wrote {made}.")
    if open_lines := undecided_lines(made):
        say(f"These lines need your decision: {', '.join(map(str, open_lines))}. Then: muster check {folder}")
    else:
        say(f"Next: muster run {folder}")


@app.command()
def check(folder: Dir, out: Out = None) -> None:
    """Check the project file and the inputs, and list every problem."""
    with progress() as show:
        checked = api.check(folder, out=out, progress=show)
    for notice in checked.notices:
        say(f"Warning: {notice}", style="yellow")
    for problem in checked.errors:
        say(problem)
    for rule, count in checked.warnings.items():
        say(f"Warning: {rule}, {count:,}. A run lists each in results.findings.", style="yellow")
    counts = ", ".join(f"{severity}s {checked.counts.get(severity, 0):,}" for severity in ("error", "warning", "note"))
    say(f"Read {checked.records:,} records. Findings: {counts}. Nothing would stop a run.")
    raise typer.Exit(3 if checked.flagged else 0)


@app.command()
def run(
    folder: Dir,
    out: Out = None,
    no_prefect: Annotated[bool, typer.Option("--no-prefect", help="Call the same steps directly.")] = False,
    dask: Dask = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Review the data again, though it is unchanged.")] = False,
) -> None:
    """Run each stage that the project has inputs for."""
    with progress() as show:
        result = api.run(folder, out=out, prefect=not no_prefect, dask=dask, progress=show, fresh=fresh)
    _summarize(result)
    raise typer.Exit(result.exit_status)


@app.command()
def close(folder: Dir, out: Out = None, run_id: RunId = None) -> None:
    """Record the latest run as its date's accepted valuation. The next one starts from it."""
    closed = api.close(folder, out=out, run=run_id)
    say(f"Closed: {closed.file}" if closed.is_new else f"These figures are closed already, in {closed.file}.")
    if closed.replaced:
        say(f"The record that it replaces is now {closed.replaced}.")
    for later in closed.later:
        say(f"Warning: {later} did not start from this one. If it should, run it and close it again.", style="yellow")


@app.command()
def sql(
    folder: Dir,
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One query, such as: select * from results.views")],
    form: Annotated[Format, typer.Option("--format")] = Format.TABLE,
    out: Out = None,
    run_id: RunId = None,
) -> None:
    """Query a run's results, read-only."""
    from muster.sql.reader import Results

    with Results(api.warehouse_of(folder, out, run_id)) as results:
        found = results.rows(query)
    print_rows(found.columns, found.rows, form)


@app.command()
def export(
    folder: Dir,
    to: Annotated[Path, typer.Argument(metavar="TO", help="The folder for the files.")],
    form: Annotated[FileFormat, typer.Option("--format")] = FileFormat.PARQUET,
    out: Out = None,
    run_id: RunId = None,
) -> None:
    """Write the public views as files, for Excel, Power BI or R."""
    written = api.export(folder, to, format=form.value, out=out, run=run_id)
    say(f"Wrote {len(written)} files to {to}. Some hold member data.")


@app.command()
def explain(
    folder: Dir,
    member_id: Annotated[str, typer.Argument(metavar="MEMBER_ID")],
    xlsx: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the same as a workbook.")] = None,
    out: Out = None,
) -> None:
    """Show one member: source rows, changes, exposures, and the valuation year by year."""
    explanation = api.explain(folder, member_id, out=out, workbook=xlsx)
    for warning in explanation.warnings:
        say(f"Warning: {warning}", style="yellow")
    print_frames(explanation.tables)
    if xlsx:
        say(f"\nWrote {xlsx}.")


@app.command()
def explore(
    folder: Dir,
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1. By default any free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    out: Out = None,
    run_id: Annotated[
        str | None, typer.Option("--run", help="An earlier run's id. By default the latest, even if it was stopped.")
    ] = None,
) -> None:
    """Open a run in the browser: its records, questions, experience and members."""
    api.explore(folder, port=port, browser=not no_browser, out=out, run=run_id, tell=say)


@app.command()
def serve(
    folder: Dir,
    cron: Cron = None,
    timezone: Zone = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The server's port on 127.0.0.1.")] = 4200,
    out: Out = None,
    dask: Dask = None,
) -> None:
    """Serve the project in the Prefect UI, on a schedule."""
    api.serve(folder, cron=cron, timezone=timezone, port=port, out=out, dask=dask, tell=say)


@app.command()
def deploy(
    folder: Dir,
    pool: Annotated[str, typer.Option(help="The work pool. Its workers must have Muster, and see DIR at this path.")],
    cron: Cron = None,
    timezone: Zone = None,
    notify: Annotated[
        str | None, typer.Option(metavar="TYPE/NAME", help="A block to tell of each run that is flagged or fails.")
    ] = None,
    out: Out = None,
    dask: Dask = None,
) -> None:
    """Deploy the project to a work pool of your own Prefect server."""
    name = api.deploy(folder, pool=pool, cron=cron, timezone=timezone, notify=notify, out=out, dask=dask)
    say(f"Deployed as {name}. A worker runs it: prefect worker start --pool {pool}")


@app.command()
def runs(folder: Dir, form: Annotated[Format, typer.Option("--format")] = Format.TABLE, out: Out = None) -> None:
    """List the finished runs."""
    found = api.runs(folder, out=out)
    if found.is_empty() and form == Format.TABLE:
        say("There are no runs yet.")
    else:
        print_rows(found.columns, found.rows(), form)


@app.command()
def diff(
    folder: Dir,
    before: Annotated[str | None, typer.Argument(help="A run's id. By default the last but one.")] = None,
    after: Annotated[str | None, typer.Argument(help="A run's id. By default the last.")] = None,
    out: Out = None,
) -> None:
    """Say what changed between two runs, and which inputs differed."""
    differences = api.diff(folder, before, after, out=out)
    if "Inputs" not in differences:
        say("The inputs are the same." + " So are the results." * (not differences))
    print_frames(differences)


@app.command()
def simulate(
    folder: Dir,
    members: Annotated[int, typer.Option(help="About how many are in the last census.")] = 10_000,
    years: Annotated[int, typer.Option(help="The number of yearly censuses.")] = 6,
    seed: int = 1,
    clean: Annotated[bool, typer.Option("--clean", help="Plant no errors.")] = False,
) -> None:
    """Make up a plan, with planted data errors and an answer key."""
    with progress() as show:
        made = api.simulate(folder, members=members, years=years, seed=seed, errors=not clean, progress=show)
    say(f"Wrote {made}, and {made.with_name('answer_key.csv')}. Next: muster run {folder}")


def _summarize(result: api.Result) -> None:
    from muster.flows.steps.apply_thresholds import open_errors
    from muster.reports.sections.summary import actual_to_expected, headline, notices
    from muster.sql.reader import Results

    with Results(result.warehouse) as results:
        for notice in notices(results):
            if notice.severity == "warning":
                say(f"Warning: {notice.text}", style="yellow")
        say(results.rows("select name from results.run").rows[0][0], style="bold")
        print_table(["", ""], headline(results), right=[False, True])
        if (experience := actual_to_expected(results)).rows:
            print_exhibit(experience)
        if errors := open_errors(results.frame, 5):
            say("\nThe first data errors (all are in results.findings):")
            for problem in errors:
                say(f"  {problem}")
        made_by = results.rows("select made_by from meta.review").rows[0][0]
    say()
    if made_by != result.run_id:
        say(f"The data is unchanged, so its review is that of run {made_by}. To do it again, add --fresh.")
    for label, name in (
        ("Report", "report.html"),
        ("Exhibits", "results.xlsx"),
        ("Questions", "questions.xlsx"),
        ("Warehouse", "muster.duckdb"),
    ):
        held = name in result.held_open
        note = (
            f" (the one in {result.out} could not be replaced: it is open in another program, or the disk is full)"
            if held
            else ""
        )
        say(f"{label:<10} {(result.folder if held else result.out) / name}{note}")
    for proposed in result.folder.glob("*/assumptions.yml"):
        say(f"{'Proposals':<10} {proposed}")
    for name in (name for name in result.held_open if "/" in name):
        say(f"Warning: {result.out / name} could not be replaced, and is an earlier run's.", style="yellow")
    for file in result.kept:
        say(f"{file.name} was not as Muster wrote it, and has been moved to {file}.")


def main() -> None:
    collect_seldom()
    this_is_musters_own_process()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console that lacks a character must not end the run
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app()
    except MusterError as error:
        for problem in error.problems:
            say(problem, error=True)
        sys.exit(error.exit_status)
