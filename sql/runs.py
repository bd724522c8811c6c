"""Where finished runs are kept, and how to find one."""

from datetime import datetime
from pathlib import Path

from muster.project.errors import Problem, ProjectError

# Raised when a later release changes what a warehouse holds. Every release must open every earlier one's.
FORMAT_VERSION = 1
WAREHOUSE, RUNS, STOPPED = "muster.duckdb", "runs", "stopped"
ID_FORMAT = "%Y%m%d-%H%M%S-%f"


def is_run_id(name: str) -> bool:
    try:
        return f"{datetime.strptime(name, ID_FORMAT):{ID_FORMAT}}" == name
    except ValueError:
        return False


def run_ids(out: Path) -> list[str]:
    """The finished runs, oldest first. A folder that someone has renamed is theirs, and is found only by its name."""
    return list(filter(is_run_id, _run_folders(out)))


def _run_folders(out: Path) -> list[str]:
    return sorted(path.parent.name for path in (out / RUNS).glob(f"*/{WAREHOUSE}"))


def find_run(out: Path, run_id: str | None) -> Path:
    """The warehouse of a run: the latest good one, the last stopped one, or the one whose id starts so."""
    if run_id == STOPPED and (out / STOPPED / WAREHOUSE).is_file():
        return out / STOPPED / WAREHOUSE
    ids = [name for name in _run_folders(out) if name.startswith(run_id)] if run_id else run_ids(out)
    ids = [run_id] if run_id and run_id in ids else ids
    if len(ids) == 1 or (ids and run_id is None):
        return out / RUNS / ids[-1] / WAREHOUSE
    if run_id is not None:
        raise ProjectError(
            Problem(str(out), f"{len(ids)} runs have an id that starts `{run_id}`.", "`muster runs` lists them.")
        )
    if not (out / WAREHOUSE).is_file():
        raise ProjectError(Problem(str(out), "There are no results here.", "Use `muster run` first, or give `--out`."))
    return out / WAREHOUSE
