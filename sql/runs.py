"""Where finished runs are kept, and how to find one."""

from pathlib import Path

from muster.project.errors import Problem, ProjectError

# Raised when a later release changes what a warehouse holds. Every release must open every earlier one's.
FORMAT_VERSION = 1
WAREHOUSE, RUNS, STOPPED = "muster.duckdb", "runs", "stopped"


def run_ids(out: Path) -> list[str]:
    """The finished runs, oldest first."""
    return sorted(path.parent.name for path in (out / RUNS).glob(f"*/{WAREHOUSE}"))


def find_run(out: Path, run_id: str | None) -> Path:
    """The warehouse of a run: the latest good one, the last stopped one, or the one whose id starts so."""
    if run_id == STOPPED and (out / STOPPED / WAREHOUSE).is_file():
        return out / STOPPED / WAREHOUSE
    ids = [name for name in run_ids(out) if name.startswith(run_id or "")]
    if len(ids) == 1 or (ids and run_id is None):
        return out / RUNS / ids[-1] / WAREHOUSE
    if run_id is not None:
        raise ProjectError(
            Problem(str(out), f"{len(ids)} runs have an id that starts `{run_id}`.", "`muster runs` lists them.")
        )
    if not (out / WAREHOUSE).is_file():
        raise ProjectError(Problem(str(out), "There are no results here.", "Use `muster run` first, or give `--out`."))
    return out / WAREHOUSE
