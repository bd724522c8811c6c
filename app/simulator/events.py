"""A year of dated events, drawn with the same rates and benefit rules that the valuation uses."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from muster.project.arrays import Floats, Ints
from muster.project.basis import AssumptionSet, Basis
from muster.project.calendar import DAYS_A_YEAR, add_years, age_on, completed_months, year_of
from muster.project.fields import STATUSES
from muster.project.mortality import sex_index
from muster.project.schema.valuation import YEARS_ON
from muster.simulator.population import (
    CONTRIBUTION_RATE,
    CREDITED_INTEREST,
    PERSON,
    hires,
    whole_cents_monthly,
    with_spouses,
)
from muster.simulator.snapshots import standing
from muster.valuation.actives.cohorts.grouping import Cohorts
from muster.valuation.actives.projection import project_actives
from muster.valuation.decrements import probabilities

col = pl.col
ON_THE_DAY = 0.6  # of those who retire in the year that they qualify
_PAY_NOISE = 0.015


@dataclass(frozen=True)
class Year:
    """The days after `start`, up to and including the next census."""

    assumption_set: AssumptionSet
    start: date
    rng: np.random.Generator

    @property
    def end(self) -> date:
        return add_years(self.start, 1)

    def live(self, everyone: pl.DataFrame) -> pl.DataFrame:
        """The same people at the next census, followed by those who joined, who have no id yet."""
        rows = standing(everyone, self.start).with_row_index("order")
        parts = []
        for basis, group in self.assumption_set.split(rows, self.start):
            serving = group["status"] == "active"
            parts += [
                self._serve(basis, group.filter(serving)),
                self._wait_or_draw(basis, group.filter(~serving)),
            ]
        rows = pl.concat(parts, how="diagonal").sort("order")
        leavers = int((rows["exit_date"] > self.start).sum())
        joined = pl.concat([self._hired(round(leavers * 1.07)), self._widowed(rows)], how="diagonal")
        return pl.concat([rows, joined], how="diagonal").select("member_id", *PERSON)

    def _day(self, first: Ints | int, count: int) -> Ints:
        """Days of the year, counted from 1, spread evenly from `first` to the last."""
        return self.rng.integers(first, (self.end - self.start).days + 1, count)

    def _date(self, day: Ints) -> pl.Series:
        return (pl.Series([self.start]).cast(pl.Int32) + pl.Series(day, dtype=pl.Int32)).cast(pl.Date)

    def _dies(self, basis: Basis, life: str, sex: pl.Series, born: pl.Series, first: Ints | int = 1) -> pl.Series:
        """A date of death, or null, for lives at risk from day `first`."""
        age = pl.select(age_on(pl.lit(born), self.start)).to_series().to_numpy()
        rate = basis.mortality(life).of(sex_index(sex), age, np.array(year_of(self.start)))  # type: ignore[arg-type]
        day = self._day(1, len(rate))
        return self._date(day).set(pl.Series((self.rng.random(len(rate)) >= rate) | (day < first)), None)

    def _serve(self, basis: Basis, rows: pl.DataFrame) -> pl.DataFrame:
        if rows.is_empty():
            return rows
        cases = basis.cases(rows, self.start)
        chances = probabilities(basis, cases)
        chances.require()
        drawn = (self.rng.random(rows.height) >= np.cumsum(list(chances.rates.values()), axis=0)).sum(axis=0)
        rise = basis.rate("salary_increase").of(cases) + self.rng.normal(0, _PAY_NOISE, rows.height)
        rows = rows.with_columns(exit=pl.Series([*chances.rates, None], dtype=pl.String).gather(drawn), rise=rise)
        parts = [rows.filter(col("exit").is_null())]
        parts += [
            self._leave(basis, alike, how)
            for (how,), alike in rows.drop_nulls("exit").partition_by("exit", as_dict=True).items()
        ]
        worked = (col("exit_date").fill_null(self.end) - self.start).dt.total_days() / (self.end - self.start).days
        balance = col("contribution_balance") * (1 + CREDITED_INTEREST) + CONTRIBUTION_RATE * col("salary") * worked
        return (
            pl.concat(parts, how="diagonal")
            .with_columns(balance.round(2), (col("salary") * (1 + col("rise"))).round(2))
            .drop("rise")
        )

    def _leave(self, basis: Basis, rows: pl.DataFrame, how: str) -> pl.DataFrame:
        first = self._qualifying_day(basis, rows) if how == "retirement" else np.ones(rows.height, dtype=np.int64)
        day = np.where((first > 1) & (self.rng.random(rows.height) < ON_THE_DAY), first, self._day(first, rows.height))
        pension, share = self._pension(basis, rows, how)
        married = self.rng.random(rows.height) < basis.rate("married").of(basis.cases(rows, self.start))
        option = married & (share > 0) & (pension > 0)
        rows = with_spouses(rows, option, basis.assumptions.husband_older_by or 0, self.rng).with_columns(
            exit_date=self._date(day),
            annual_benefit=pl.when(pl.Series(pension > 0)).then(whole_cents_monthly(pl.lit(pl.Series(pension)))),
            survivor_share=pl.when(pl.Series(option)).then(pl.Series(share)),
        )
        if how == "death":
            return rows.with_columns(death_date="exit_date")
        life = {"retirement": "retired", "disability": "disabled", "termination": "deferred"}[how]
        dies = self._dies(basis, life, rows["sex"], rows["birth_date"], day + 2).set(pl.Series(pension == 0), None)
        return rows.with_columns(
            death_date=dies,
            retirement_date=pl.lit(None, pl.Date) if how == "termination" else col("exit_date"),
        )

    def _qualifying_day(self, basis: Basis, rows: pl.DataFrame) -> Ints:
        """The first day of the year on which each member is eligible, found by halving."""
        rule = basis.plan.eligibility.get("retirement")
        low, high = np.zeros(rows.height, dtype=np.int64), np.full(rows.height, (self.end - self.start).days)
        while (open_ := high - low > 1).any():
            middle = (low + high) // 2
            then = rows.with_columns(
                age=(completed_months(col("birth_date"), pl.lit(self._date(middle))) + 6) // 12,
                service=(pl.lit(self._date(middle)) - col("hire_date")).dt.total_days() / DAYS_A_YEAR,
            )
            eligible = basis.cases(then, self.start).flags(rule)
            low, high = np.where(open_ & ~eligible, middle, low), np.where(open_ & eligible, middle, high)
        return high

    def _pension(self, basis: Basis, rows: pl.DataFrame, how: str) -> tuple[Floats, Floats]:
        """Each leaver's yearly pension, and the share of it that a spouse would keep."""
        careers = project_actives(basis, Cohorts(rows.drop("rise")), self.start)
        leavers = careers.cases.take(np.ravel_multi_index(careers.this_year, careers.pay.shape))
        pension, share = np.zeros(rows.height), np.zeros(rows.height)
        for benefit in basis.plan.benefits:
            if benefit.decrement == how and benefit.annuity and not benefit.health:
                due = leavers.where(leavers.tested(YEARS_ON[basis.settings.eligibility_moment]).flags(benefit.when))
                at_exit = due.later(basis.settings.exit_time(benefit.decrement))
                pension[due.member] += at_exit.numbers(benefit.annuity)
                share[due.member] = (
                    at_exit.numbers(benefit.survivor_share) if benefit.survivor_share else float(how == "death")
                )
        return pension, share

    def _wait_or_draw(self, basis: Basis, rows: pl.DataFrame) -> pl.DataFrame:
        parts = [rows.clear()]
        for (status,), alike in rows.partition_by("status", as_dict=True).items():
            role, life = STATUSES[status].role, STATUSES[status].life
            if role == "refund":
                alike = alike.with_columns(refund_date=self._date(self._day(1, alike.height)))
            elif role == "deferred":
                alike = self._defer(basis, alike)
            elif life is not None:
                cola = (
                    basis.rates["cola"].of(basis.cases(alike, self.start))
                    if "cola" in basis.rates
                    else np.zeros(alike.height)
                )
                alike = self._spouses_die(basis, alike).with_columns(
                    whole_cents_monthly(col("annual_benefit") * (1 + pl.Series(cola))),
                    death_date=self._dies(basis, life, alike["sex"], alike["birth_date"]),
                )
            parts.append(alike)
        return pl.concat(parts)

    def _defer(self, basis: Basis, rows: pl.DataFrame) -> pl.DataFrame:
        if basis.assumptions.deferred_start_age is None:
            raise basis.lacks("deferred_start_age")
        start_age = pl.Series(basis.cases(rows, self.start).numbers(basis.assumptions.deferred_start_age)).cast(
            pl.Int64
        )
        due = pl.max_horizontal(
            col("birth_date").dt.offset_by(pl.format("{}y", start_age)),
            self._date(np.ones(1, dtype=np.int64))[0],
        )
        rows = rows.with_columns(death_date=self._dies(basis, "deferred", rows["sex"], rows["birth_date"]))
        return rows.with_columns(
            retirement_date=pl.when((due <= self.end) & (due < col("death_date")).fill_null(True)).then(due)
        )

    def _spouses_die(self, basis: Basis, rows: pl.DataFrame) -> pl.DataFrame:
        at = (rows["beneficiary_birth_date"].is_not_null() & rows["beneficiary_death_date"].is_null()).arg_true()
        if at.is_empty():
            return rows
        dates = self._dies(
            basis, "spouse", rows["beneficiary_sex"].gather(at), rows["beneficiary_birth_date"].gather(at)
        )
        return rows.with_columns(rows["beneficiary_death_date"].clone().scatter(at, dates))

    def _hired(self, count: int) -> pl.DataFrame:
        """New members, of whom some are gone before any census sees them in service."""
        parts = [PERSON.to_frame()]
        for basis, rows in self.assumption_set.split(standing(hires(self.rng, count, self.end), self.end), self.start):
            chances = probabilities(basis, basis.cases(rows.with_columns(service=0.0), self.start)).rates
            day = self._date(self._day(1, rows.height))
            quits = pl.Series(self.rng.random(rows.height) < chances.get("termination", 0)) & (day > rows["hire_date"])
            parts.append(
                rows.with_columns(
                    exit=pl.when(quits).then(pl.lit("termination")), exit_date=pl.when(quits).then(day)
                ).select(*PERSON)
            )
        return pl.concat(parts)

    def _widowed(self, rows: pl.DataFrame) -> pl.DataFrame:
        died = rows.filter(
            col("death_date") > self.start, col("survivor_share") > 0, col("beneficiary_death_date").is_null()
        )
        widowed = died.select(
            "tier",
            role=pl.lit("beneficiary"),
            sex="beneficiary_sex",
            birth_date="beneficiary_birth_date",
            retirement_date="death_date",
            annual_benefit=whole_cents_monthly(col("annual_benefit") * col("survivor_share")),
        )
        return pl.concat([PERSON.to_frame(), widowed], how="diagonal")
