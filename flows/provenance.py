"""What a run read, and with what; and whether anything is new since the last."""

import platform
from dataclasses import asdict, dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path

import polars as pl

from muster.flows.publish import published_run
from muster.intake.arrival import Fingerprint, Stamp, fingerprints, stamps, wait_until_whole
from muster.intake.pseudonyms import Pseudonyms
from muster.project.errors import DataError, MusterError, Problem
from muster.project.input_files import input_files
from muster.project.model import Project
from muster.sql.reader import Results
from muster.sql.runs import find_run
from muster.sql.warehouse import Warehouse

ID_KEY = "(the key for ids)"
_PACKAGES = (
    "pension-muster",
    "duckdb",
    "polars",
    "numpy",
    "scipy",
    "pandera",
    "great-expectations",
    "pymort",
    "prefect",
)


class InputsChanged(DataError):  # noqa: N818
    """A file changed while the run was reading it, so the run starts again."""


@dataclass(frozen=True)
class InputFiles:
    files: dict[str, Path]
    stamps: dict[str, Stamp]
    fingerprints: list[Fingerprint]

    @classmethod
    def settled(cls, project: Project) -> "InputFiles":
        files = {name: project.path(name) for name in input_files(project)}
        seen = wait_until_whole(files, project.settle_seconds)
        found = fingerprints(files)
        if project.hash_ids:  # another key gives other results
            found.append(Fingerprint(ID_KEY, 0, Pseudonyms(project).comparable(pl.Series(["key"]))[0]))
        return cls(files, seen, found)

    def require_unchanged(self) -> None:
        if changed := [name for name, stamp in stamps(self.files).items() if stamp != self.stamps[name]]:
            raise InputsChanged(
                Problem(changed[0], "The file kept changing during the run.", "Run again when it is whole.")
            )

    def record(self, warehouse: Warehouse) -> None:
        warehouse.append("meta.inputs", map(asdict, self.fingerprints))
        warehouse.append("meta.versions", ({"package": name, "version": number} for name, number in versions().items()))

    def same_run_in(self, out: Path) -> str | None:
        """The latest run, if it read these very files with this very software."""
        if (latest := published_run(out)) is None:
            return None
        try:
            with Results(find_run(out, latest)) as results:
                inputs, software = (results.rows(f"from results.{view}").rows for view in ("inputs", "versions"))
        except MusterError:
            return None
        return (
            latest
            if {Fingerprint(*row) for row in inputs} == set(self.fingerprints) and dict(software) == versions()
            else None
        )


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
