"""Ranks the standard mortality tables against experience, and proposes an adjustment."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import polars as pl

from muster.experience.mortality_fit import Deaths, Fit, standard
from muster.experience.proposals.changes import Change, Evidence, step_name
from muster.experience.tables import Table
from muster.project.basis import Basis
from muster.project.fields import STATUSES
from muster.project.mortality import build_mortality
from muster.project.notices import Notice, warning
from muster.project.schema.assumptions import MOST_MULTIPLIER, MortalitySpec

_FEWEST_DEATHS = 5


@dataclass(frozen=True)
class Ranking:
    """The standard tables, best first."""

    study: str
    status: str
    fits: Sequence[Fit]

    def rows(self) -> Iterator[dict[str, object]]:
        about = {"study": self.study, "status": self.status}
        return ({**about, "rank": rank, **asdict(fit)} for rank, fit in enumerate(self.fits, 1))


def mortality_changes(
    evidence: Evidence, table: Table, number: int, basis: Basis
) -> Iterator[Ranking | Change | Notice]:
    study, life, read = table.study, STATUSES[table.study.status].life, evidence.read_file
    total = evidence.summary(table, number)
    if life is None or total.is_empty() or total["events"][0] < _FEWEST_DEATHS or not total["actual"][0]:
        return
    tables = basis.assumptions.mortality
    current: MortalitySpec = getattr(tables, life if life in basis.tables else "active")
    cells = evidence.summary(table, number, "sex", "age", "year").with_columns(
        pl.col("sex").fill_null(basis.assumptions.unknown_sex or "M")
    )

    def deaths(rows: pl.DataFrame, summary: dict[str, Any]) -> Deaths:
        return Deaths(rows, summary["events"], summary["credibility"], read)

    ranked = deaths(cells, total.row(0, named=True)).rank(life, current, by_count=study.weight == "count")
    yield Ranking(step_name(table.name, number, basis), study.status, ranked)
    # Other statuses borrow these tables, and a deferred member's is the actives' unless it has its own.
    if (
        study.status not in ("active", "retired", "disabled", "beneficiary", "terminated_vested")
        or getattr(tables, life) is None
    ):
        return
    spec = standard(ranked[0].table_name, current) if study.table == "best" and ranked else current
    by_sex = {row["sex"]: row for row in evidence.summary(table, number, "sex").to_dicts()} if "sex" in study.by else {}
    settings: dict[str, float] = {}
    for sex in ("M", "F"):
        alone = sex in by_sex and by_sex[sex]["actual"] > 0
        fit = (deaths(cells.filter(sex=sex), by_sex[sex]) if alone else deaths(cells, total.row(0, named=True))).fit(
            "", spec, study.target
        )
        now = getattr(spec, study.adjust)
        now = now[sex] if isinstance(now, dict) else now
        settings[sex] = (
            now
            if fit is None
            else round(now * fit.multiplier, 3)
            if study.adjust == "multiplier"
            else now + fit.set_forward
        )
    if max(settings.values()) > MOST_MULTIPLIER:
        yield warning("experience", f"{table.name} are too many for any table. Check the data's statuses.")
        return
    setting = spec.model_dump(mode="json", exclude_defaults=True) | {
        study.adjust: settings if len(set(settings.values())) > 1 else settings["M"]
    }
    description = build_mortality(MortalitySpec.model_validate(setting), read, table.place).description
    yield Change(step_name(f"Mortality, {life}", number, basis), description, number, {"mortality": {life: setting}})
