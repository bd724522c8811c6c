"""Valuations on last year's basis and on GASB's, and the liability's gain and loss by member."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, partial

import polars as pl

from muster.flows.context import Run, chunks
from muster.flows.steps.value_liabilities import census_in_parts, members_to_value, totals_of, value
from muster.intake.rate_files import read_rate_file
from muster.project.basis import AssumptionSet, build_assumption_set
from muster.project.schema.experience import Experience
from muster.project.sums import totals_by
from muster.valuation.gain_loss.by_member import DeathsInYear, TwoYears, member_sources
from muster.valuation.liabilities import Job
from muster.valuation.results import Detail


@dataclass
class Valuations:
    """Keeps the totals of each census under each basis."""

    run: Run
    as_of: date
    _done: dict[tuple[object, ...], pl.DataFrame] = field(default_factory=dict)

    @cached_property
    def _old_plan(self) -> AssumptionSet:
        funding = self.run.project.funding
        assert funding is not None
        name = funding.prior_assumptions or self.run.main_assumption_set.name
        if funding.prior_plan is None:
            return self.run.bases[name]
        plan = self.run.project.plan.with_provisions(funding.prior_plan)
        return build_assumption_set(
            self.run.project.model_copy(update={"plan": plan}), name, partial(read_rate_file, self.run.project)
        )

    def bases(self, stage: str) -> AssumptionSet:
        """`old`: last year's plan and assumptions; `amended`: this year's plan; `new`: this year's both."""
        funding = self.run.project.funding
        assert funding is not None
        if stage == "old":
            return self._old_plan
        return (
            self.run.bases[funding.prior_assumptions]
            if stage == "amended" and funding.prior_assumptions
            else self.run.main_assumption_set
        )

    def of(self, day: date, stage: str, *, gasb_at: float | None = None) -> pl.DataFrame:
        """The totals by fund and status."""
        run, bases = self.run, self.bases(stage)
        settings, interest = bases.default.settings, round(bases.default.interest if gasb_at is None else gasb_at, 9)
        gasb = gasb_at is not None and not _is_gasb(bases)
        if bases is run.main_assumption_set and day == self.as_of and not gasb and interest in run.by_interest:
            return run.by_interest[interest]
        if (key := (day, id(bases), interest, gasb)) not in self._done:
            bases = bases.under(settings.model_copy(update={"cost_method": "entry_age_gasb"})) if gasb else bases
            jobs = (Job(bases.at_interest(interest), members, day) for members in census_in_parts(run, day, bases))
            self._done[key] = totals_of(pl.concat(totals_of(value(run, [job])[0].values) for job in jobs))
        return self._done[key]

    @cached_property
    def by_source(self) -> pl.DataFrame | None:
        """The pension liability's gain and loss, by fund and source. Each member's is put in the warehouse."""
        run, start, keys = self.run, self.run.project.prior_date, ["fund", "source"]
        if start is None:
            return None
        query = "select from_id, to_id, from_status, to_status from reconcile.moves where to_date = $day order by all"
        events = [(*move, event) for move, event in (run.project.experience or Experience()).event_table.items()]
        moves = run.warehouse.query(query, day=self.as_of).join(
            pl.DataFrame(events, ["from_status", "to_status", "event"], orient="row"),
            on=["from_status", "to_status"],
            how="left",
            maintain_order="left",
        )
        deaths = DeathsInYear.of(
            members_to_value(run, start, like=moves.filter(event="death").select(row_id="from_id"))
        )
        totals = []
        for rows in chunks(0, moves.height):
            sources = self._sources(start, moves[rows.start : rows.stop], deaths)
            run.warehouse.append("funding.member_sources", sources.filter(pl.col("source") != "benefit_payments"))
            totals.append(totals_by(sources, keys, ["amount"]))
        return totals_by(pl.concat(totals), keys, ["amount"])

    def _sources(self, start: date, moves: pl.DataFrame, deaths: DeathsInYear) -> pl.DataFrame:
        run, end, old = self.run, self.as_of, self.bases("old")
        before, after = (
            members_to_value(run, day, like=moves.select(row_id=side).drop_nulls())
            for day, side in ((start, "from_id"), (end, "to_id"))
        )
        now: dict[int, pl.DataFrame] = {}

        def values_now(stage: str) -> pl.DataFrame:
            if id(bases := self.bases(stage)) not in now:
                if bases is run.main_assumption_set:
                    query = "select row_id, fund, aal from valuation.valued semi join given using (row_id) order by 1"
                    now[id(bases)] = run.warehouse.query(query, after.select("row_id"))
                else:
                    now[id(bases)] = value(run, [Job(bases, after, end)])[0].values.select("row_id", "fund", "aal")
            return now[id(bases)]

        def value_at_end(records: pl.DataFrame) -> pl.DataFrame:
            return value(run, [Job(old, records, end)])[0].values

        then = value(run, [Job(old, before, start, Detail(first_year=True))])[0].values
        years = TwoYears(old, start, end, before, after, then, values_now("old"), moves, deaths, value_at_end)
        parts = [member_sources(years)]
        for source, earlier, later in (("plan_changes", "old", "amended"), ("assumption_changes", "amended", "new")):
            change = values_now(later)["aal"] - values_now(earlier)["aal"]
            parts.append(values_now(later).select("row_id", "fund", source=pl.lit(source), amount=change))
        return pl.concat(parts).filter(pl.col("amount") != 0)


def _is_gasb(bases: AssumptionSet) -> bool:
    settings = bases.default.settings
    plain = settings.funding_span == "career" and not (settings.leavers_credited or settings.new_entrant_load)
    plain = plain and not any(basis.plan.level_amount for basis in bases)
    return settings.cost_method == "entry_age_gasb" or (settings.cost_method == "entry_age_percent" and plain)
