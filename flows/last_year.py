"""Valuations on last year's basis, and the liability's gain and loss by member."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

import polars as pl

from muster.flows.run import Run
from muster.flows.valuing import members_to_value, value
from muster.intake.rate_files import read_rate_file
from muster.project.basis import Bases, build_bases
from muster.project.schema.experience import Experience
from muster.project.schema.valuation import Valuation
from muster.project.sums import totals_by
from muster.valuation.gain_loss import TwoYears, member_sources
from muster.valuation.liabilities import Job
from muster.valuation.results import Detail


@dataclass
class Valuations:
    """Values each census under each basis at most once."""

    run: Run
    as_of: date
    _done: dict[tuple[object, ...], pl.DataFrame] = field(default_factory=dict)

    @cached_property
    def _old_plan(self) -> Bases:
        funding = self.run.project.funding
        assert funding is not None
        name = funding.prior_assumptions or self.run.main_bases.name
        if funding.prior_plan is None:
            return self.run.bases[name]
        plan = self.run.project.plan.with_provisions(funding.prior_plan)
        return build_bases(
            self.run.project.model_copy(update={"plan": plan}), name, partial(read_rate_file, self.run.project)
        )

    def bases(self, stage: str) -> Bases:
        """`old`: last year's plan and assumptions; `amended`: this year's plan; `new`: this year's both."""
        funding = self.run.project.funding
        assert funding is not None
        if stage == "old":
            return self._old_plan
        return (
            self.run.bases[funding.prior_assumptions]
            if stage == "amended" and funding.prior_assumptions
            else self.run.main_bases
        )

    def of(self, day: date, stage: str, *, gasb_at: float | None = None) -> pl.DataFrame:
        bases = self.bases(stage)
        settings, interest = bases.default.settings, bases.default.interest if gasb_at is None else gasb_at
        gasb = gasb_at is not None and not _is_gasb(settings)
        key = (day, id(bases), round(interest, 9), gasb)
        if key not in self._done:
            if (
                bases is self.run.main_bases
                and day == self.as_of
                and not gasb
                and round(interest, 9) in self.run.by_interest
            ):
                return self.run.by_interest[round(interest, 9)]
            bases = bases.under(settings.model_copy(update={"cost_method": "entry_age_gasb"})) if gasb else bases
            self._done[key] = value(
                self.run,
                [Job(bases.at_interest(interest), members_to_value(self.run, day), day, Detail(first_year=True))],
            )[0].values
        return self._done[key]

    @cached_property
    def by_source(self) -> pl.DataFrame | None:
        """The pension liability's gain and loss, by fund and source. Each member's is put in the warehouse."""
        run, start, end = self.run, self.run.project.prior_date, self.as_of
        if start is None:
            return None
        old, events = self.bases("old"), (run.project.experience or Experience()).event_table
        moves = run.warehouse.query(
            "select from_id, to_id, from_status, to_status from reconcile.moves where to_date = $day order by all",
            day=end,
        )
        known = pl.DataFrame(
            [(*move, event) for move, event in events.items()], ["from_status", "to_status", "event"], orient="row"
        )
        years = TwoYears(
            old,
            start,
            end,
            members_to_value(run, start),
            members_to_value(run, end),
            self.of(start, "old"),
            self.of(end, "old"),
            moves.join(known, on=["from_status", "to_status"], how="left", maintain_order="left"),
            lambda records: value(run, [Job(old, records, end)])[0].values,
        )
        parts = [member_sources(years)]
        for source, before, after in (("plan_changes", "old", "amended"), ("assumption_changes", "amended", "new")):
            change = self.of(end, after)["aal"] - self.of(end, before)["aal"]
            parts.append(
                self.of(end, after)
                .select("row_id", "fund", source=pl.lit(source), amount=change)
                .filter(pl.col("amount") != 0)
            )
        moved = years.moves.join(years.values_before.select("fund", from_id="row_id"), on="from_id")
        moved = moved.join(years.values_after.select("aal", to_id="row_id", new_fund="fund"), on="to_id").filter(
            pl.col("fund") != pl.col("new_fund")
        )
        for fund, sign in (("fund", -1), ("new_fund", 1)):
            parts.append(
                moved.select(
                    row_id="to_id", fund=fund, source=pl.lit("moves_between_funds"), amount=sign * pl.col("aal")
                )
            )
        sources = pl.concat(parts)
        run.warehouse.append("funding.member_sources", sources.filter(pl.col("source") != "benefit_payments"))
        return totals_by(sources, ["fund", "source"], ["amount"])


def _is_gasb(settings: Valuation) -> bool:
    plain = settings.funding_span == "career" and not (settings.leavers_credited or settings.new_entrant_load)
    return settings.cost_method == "entry_age_gasb" or (settings.cost_method == "entry_age_percent" and plain)
