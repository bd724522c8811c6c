"""The assumed rates for a study's cells, from the code that the valuation uses."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from muster.experience.cells import AGE_ON_QUALIFYING
from muster.experience.cuts import FIRST_ELIGIBLE, flag_names, with_flags_fixed
from muster.project.basis import AssumptionSet, Basis
from muster.project.calendar import completed_months
from muster.project.fields import STATUSES
from muster.project.rules.context import RuleContext
from muster.project.schema.valuation import YEARS_ON
from muster.valuation.decrements import death_rates, probabilities

# The decrements to which each part of an active spell is exposed; see sql/experience/windows.sql.
_PARTS = {
    "all": ("death", "disability", "termination", "retirement"),
    "other": ("death", "disability"),
    "termination": ("termination",),
    "first": ("retirement",),
    "retirement": ("retirement",),
}
_NEVER = 400 * 366  # days


def cell_rates(
    assumption_set: AssumptionSet, cells: pl.DataFrame, *, exact: bool, required: bool = True
) -> pl.DataFrame:
    """A row for each cell and each decrement to which it is exposed."""
    found = [pl.DataFrame(schema={"cell": pl.Int64, "decrement": pl.String, "rate": pl.Float64})]
    for basis, group in assumption_set.split(cells):
        for (status, part), alike in group.partition_by("status", "part", as_dict=True).items():
            life = STATUSES[status].life
            if status != "active":
                if life is not None and basis.has_mortality(life):
                    found.append(_rows(alike, "death", death_rates(basis, life, basis.cases(alike))))
            elif exact:
                found.extend(_single_decrement_rates(basis, alike, part))
            else:
                exits = probabilities(basis, basis.cases(alike))
                exits.require(required)
                found.extend(
                    _rows(alike, name, rates).filter(exits.exposed[name]) for name, rates in exits.rates.items()
                )
    return pl.concat(found)


def _rows(cells: pl.DataFrame, decrement: str, rates: np.ndarray) -> pl.DataFrame:
    return cells.select("cell", decrement=pl.lit(decrement), rate=rates)


def _single_decrement_rates(basis: Basis, cells: pl.DataFrame, part: str) -> Iterator[pl.DataFrame]:
    """The exact method measures each decrement alone, so its rates are not made to add up."""
    for decrement in _PARTS[part]:
        cases = as_read(basis, with_flags(basis, cells, exact=True), decrement, exact=True)
        if decrement == "death" and basis.has_mortality("active"):
            yield _rows(cells, decrement, death_rates(basis, "active", cases))
        elif decrement == "retirement" and "drop_entry" in basis.rates:
            entering = np.zeros(len(cases))
            may_enter = cases.flags(basis.drop.when)
            entering[may_enter] = basis.rates["drop_entry"].of(cases.where(may_enter))
            retiring = basis.rates[decrement].of(cases) if decrement in basis.rates else 0.0
            yield _rows(cells, decrement, np.minimum(entering + retiring, 1))
        elif decrement in basis.rates:
            tested = basis.cases(cells).tested(years_to_reading(basis, exact=True))
            runs = tested.flags(basis.assumptions.runs_while.get(decrement))  # type: ignore[call-overload]
            yield _rows(cells.filter(runs), decrement, basis.rates[decrement].of(cases.where(runs)))


def with_flags(basis: Basis, cells: pl.DataFrame, *, exact: bool, at_start: bool = False) -> pl.DataFrame:
    """Active cells, with a column for each eligibility: as it is tested, or at the start of the year."""
    cells = cells.drop(flag_names(basis), strict=False)
    years_on = 0 if at_start else years_to_reading(basis, exact=exact)
    tested = basis.cases(_old_enough(cells, years_on)).later(years_on)
    flagged, part = cells.with_columns(tested.column(name) for name in flag_names(basis)), pl.col("part")
    if not (exact and "retirement" in basis.plan.eligibility):
        return flagged
    # Spells are split on the day of qualifying, except for death and disability.
    may_retire = pl.when(part == "other").then("retirement").otherwise(part.is_in(["first", "retirement"]))
    return flagged.with_columns(may_retire.alias("retirement"), (part == "first").alias(FIRST_ELIGIBLE))


def years_to_reading(basis: Basis, *, exact: bool) -> float:
    """When in its year the retirement rate is read. An exact year never reaches the next whole age or service."""
    return min(YEARS_ON[basis.settings.eligibility_moment], 0.5 if exact else 1)


def as_read(basis: Basis, flagged: pl.DataFrame, decrement: str, *, exact: bool) -> RuleContext:
    """Cells at the age and service at which a decrement's rate is read, with the eligibilities that they then have."""
    if decrement != "retirement" and (flagged["status"] == "active").all():
        flagged = with_flags(basis, flagged, exact=exact, at_start=True)
    if decrement != "retirement":
        return with_flags_fixed(basis, flagged)
    years_on = years_to_reading(basis, exact=exact)
    return with_flags_fixed(basis, _old_enough(flagged, years_on)).tested(years_on)


def _old_enough(cells: pl.DataFrame, years_on: float) -> pl.DataFrame:
    """Ages are whole, but one who qualifies by age plus service is not read as younger than on that day."""
    if AGE_ON_QUALIFYING not in cells.columns or not cells[AGE_ON_QUALIFYING].count():
        return cells
    return cells.with_columns(age=pl.max_horizontal("age", pl.col(AGE_ON_QUALIFYING) + 1e-9 - years_on))


def qualifying_days(main: AssumptionSet, spells: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Finds by halving the day on which each spell becomes eligible. Eligibility, once met, is taken to last."""
    for basis, group in main.split(_on(spells, spells["enters"].to_physical().to_numpy())):
        if (rule := basis.plan.eligibility.get("retirement")) is None:
            continue
        # Earlier than this makes no difference, nor later than the end of the last rate year.
        low = group["enters"].to_physical().to_numpy().astype(np.int64) - 400
        high = beyond = group["leaves"].to_physical().to_numpy().astype(np.int64) + 367
        while (unsettled := high - low > 1).any():
            middle = (low + high) // 2
            eligible = basis.cases(_on(group, middle)).tested().flags(rule)
            low, high = np.where(unsettled & ~eligible, middle, low), np.where(unsettled & eligible, middle, high)
        # Nobody qualifies before being hired.
        day = pl.max_horizontal(
            pl.Series(np.where(high == beyond, high + _NEVER, high)).cast(pl.Int32).cast(pl.Date), "service_from"
        )
        yield group.select("row_id", qualifies=day)


def _on(spells: pl.DataFrame, days: np.ndarray) -> pl.DataFrame:
    day = pl.lit(pl.Series(days).cast(pl.Int32).cast(pl.Date))
    return spells.with_columns(
        as_of=day,
        year=day.dt.offset_by("1d").dt.year(),
        age=completed_months(pl.col("birth_date"), day) / 12,
        service=completed_months(pl.col("service_from"), day).clip(0) / 12,
    )


def rates_at_other_moments(
    main: AssumptionSet, cells: pl.DataFrame, rates: pl.DataFrame
) -> Iterator[tuple[str, pl.DataFrame]]:
    """If some left who were not exposed: the rates under each other `eligibility_at`, which may capture them."""
    settings, by_eligibility = main.default.settings, ["retirement", "termination"]
    leavers = cells.filter(pl.col("event").is_in(by_eligibility))
    if leavers.join(rates, left_on=["cell", "event"], right_on=["cell", "decrement"], how="anti").is_empty():
        return
    for moment in (moment for moment in YEARS_ON if moment != settings.eligibility_moment):
        other = main.under(settings.model_copy(update={"eligibility_at": moment}))
        found = cell_rates(other, cells.filter(status="active"), exact=False, required=False)
        yield moment, found.filter(pl.col("decrement").is_in(by_eligibility))


def assumed_rates(main: AssumptionSet) -> list[str]:
    """The names of the rates that any group assumes."""
    names = {name for basis in main for name in basis.rates}
    names |= {"retirement"} if "drop_entry" in names else set()
    return sorted(names | {"death" for basis in main if basis.has_mortality("active")})
