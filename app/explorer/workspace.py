"""The project that is being explored, and the run that is open."""

from functools import cached_property
from pathlib import Path

from muster.explorer.codes import codes_in_study
from muster.explorer.workbench import Workbench
from muster.project.errors import Problem, ProjectError
from muster.project.load import load_project
from muster.project.model import Project
from muster.sql.models import models
from muster.sql.reader import Results
from muster.sql.runs import RUNS, STOPPED, WAREHOUSE, find_run


class Run:
    def __init__(self, folder: Path, warehouse: Path) -> None:
        self.folder, self.results = folder, Results(warehouse)
        self.about = self.results.frame("from results.run").row(0, named=True)
        self.is_stopped = warehouse.parent.name == STOPPED
        self.id = warehouse.parent.name if self.is_stopped or warehouse.parent.parent.name == RUNS else ""
        self._models = set(self.results.frame("select model from meta.models")["model"])

    def require_this_release(self) -> None:
        if not self._models >= models().keys():
            remedy = "Use `muster run` again. Its tables can be seen as they are, and compared with any other run's."
            raise ProjectError(
                Problem(f"Run {self.about['run_id']}", "An earlier release made it, without this page.", remedy)
            )

    @cached_property
    def project(self) -> Project:
        return load_project(self.folder)

    @cached_property
    def codes_in_study(self) -> dict[str, list[str]]:
        return codes_in_study(self.results)

    @cached_property
    def workbench(self) -> Workbench:
        return Workbench(self.folder, self.results)


class Workspace:
    """Not for use by several threads at once."""

    def __init__(self, folder: Path, out: Path, run_id: str | None) -> None:
        self.folder, self.out, self._asked_for = folder, out, run_id
        self._open: dict[tuple[Path, int], Run] = {}
        self.run(None)

    @property
    def has_stopped_run(self) -> bool:
        return (self.out / STOPPED / WAREHOUSE).is_file()

    def run(self, run_id: str | None) -> Run:
        """A stopped run is kept only until the next good one, so it is the latest. One with edited rates stays open."""
        run_id = None if run_id == STOPPED and not self.has_stopped_run else run_id  # a good run has followed
        path = find_run(self.out, run_id or self._asked_for or (STOPPED if self.has_stopped_run else None))
        if (key := (path, path.stat().st_mtime_ns)) not in self._open:
            for other, run in list(self._open.items()):
                if not ("workbench" in vars(run) and run.workbench.choices):
                    self._open.pop(other).results.close()
            self._open[key] = Run(self.folder, path)
        return self._open[key]

    def close(self) -> None:
        for run in self._open.values():
            run.results.close()
