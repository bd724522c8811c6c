"""What every step of a run is given. It holds no results: a step returns what it made."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass

from muster.project.model import Project
from muster.project.notices import Default, Notice, Remark
from muster.project.progress import Progress, no_progress
from muster.sql.warehouse import Warehouse
from muster.valuation.liabilities import Job, Workers, on_threads, value_jobs
from muster.valuation.results import ValuationResult


@dataclass(frozen=True)
class Context:
    project: Project
    warehouse: Warehouse
    progress: Progress = no_progress
    workers: Workers = on_threads
    step: str = ""

    def advance(self, done: int, total: int) -> None:
        self.progress(self.step, done, total)

    def value(self, jobs: Sequence[Job]) -> list[ValuationResult]:
        return value_jobs(jobs, self.workers, self.advance)

    def notify(self, remarks: Iterable[Remark]) -> None:
        """Each is said once in a run."""
        found = dict.fromkeys(remarks)
        if notices := [remark for remark in found if isinstance(remark, Notice)]:
            said = set(self.warehouse.query("select message from meta.said")["message"])
            self.warehouse.append("meta.said", (asdict(notice) for notice in notices if notice.message not in said))
        self.warehouse.append("meta.supplied", (asdict(remark) for remark in found if isinstance(remark, Default)))
