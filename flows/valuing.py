"""The step that values the census."""

from datetime import date

import polars as pl

from muster.flows.run import Run, with_every_field
from muster.project.basis import Bases
from muster.project.calendar import year_of
from muster.valuation.liabilities import value_census

MAIN_FUND = "main"
_TOTALS = ("pvb", "aal", "normal_cost")


def value_liabilities(run: Run) -> None:
    as_of = run.project.valuation_date
    if as_of is None:
        return
    members, valued = members_to_value(run, as_of), 0

    def count(batch: int) -> None:
        nonlocal valued
        valued += batch
        run.advance(valued, members.height)

    result = value_census(run.main_bases, members, as_of, count)
    run.warehouse.append("valuation.valued", result.values)
    run.warehouse.append(
        "valuation.cash_flows",
        result.flows.with_columns(year=year_of(as_of) + pl.col("ahead")).drop("ahead").sort(pl.all()),
    )
    for day in run.project.dates_valued if run.project.experience and run.project.experience.weighs_liability else ():
        values = result.values if day == as_of else value_census(run.main_bases, members_to_value(run, day), day).values
        run.warehouse.append("valuation.earlier_values", values.select("row_id", "aal"))
    if any("contribution_balance" in rule.names for rule in run.main_bases.rules()):
        run.notice(
            "valuation",
            "warning",
            "A rule reads `contribution_balance`, which is held at the census's figure.",
        )
    if members["status"].is_in(["drop", "long_term_disability"]).any():
        run.notice(
            "valuation",
            "warning",
            "Members in DROP or on long-term disability are valued as if their pension were in pay.",
        )


def members_to_value(run: Run, as_of: date) -> pl.DataFrame:
    members = with_every_field(run.records(run.valuation_census(as_of), usable_only=True))
    return members.with_columns(pl.col("fund").fill_null(MAIN_FUND))


class Sample:
    """Estimates what other assumptions or conventions would give, from some of a large plan's members.

    Every k-th member is taken, in order of status and liability. Each status's change is scaled up by
    the ratio of its whole to its sample on the main valuation. A plan below the limit is valued whole.
    """

    def __init__(self, run: Run) -> None:
        self._as_of = run.project.valuation_date or date.min
        values = run.warehouse.query("select row_id, status, pvb, aal, normal_cost from valuation.member_values")
        step = -(-values.height // run.project.valuation.sample_size) or 1
        place = pl.int_range(pl.len()).over("status", order_by=["aal", "row_id"])
        chosen = values.filter((place % step == step // 2) | (pl.len().over("status") < 100 * step))
        self._members = members_to_value(run, self._as_of).join(chosen, on="row_id", how="semi", maintain_order="left")
        whole, part = (_by_status(rows) for rows in (values, chosen))
        self._scale = {key: whole[key] / part[key] if part[key] else 1.0 for key in whole}
        self._main = (run.main_bases, part)
        self.size = chosen.height

    def totals(self, bases: Bases) -> dict[str, float]:
        found = self._main[1]
        if bases is not self._main[0]:
            values = value_census(bases, self._members, self._as_of).values
            found = _by_status(values.join(self._members.select("row_id", "status"), on="row_id"))
        return {
            name: sum(total * self._scale[key] for key, total in found.items() if key[1] == name) for name in _TOTALS
        }


def _by_status(values: pl.DataFrame) -> dict[tuple[str, str], float]:
    sums = values.group_by("status").agg(pl.col(_TOTALS).sum()).sort("status")
    return {(row["status"], name): row[name] for row in sums.to_dicts() for name in _TOTALS}
