"""Why each member's liability is not what last year's valuation expected. A loss is positive.

A member who stays is valued again at each of a few steps from last year's record to this year's:
rolled on as assumed, then with actual service, with actual pay or pension, and as it now stands.
An exit is set against the liability had the member stayed, and against the exits that were expected.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.fields import DECREMENTS, MEMBER_COUNT, STANDARD_FIELDS, statuses
from muster.valuation.actives.pay import history_fields
from muster.valuation.gain_loss.payments import with_payments
from muster.valuation.gain_loss.sums_on_demand import ON_DEMAND, with_sums_apart
from muster.valuation.inactives.pensions import INDEXED_CAP
from muster.valuation.next_year import a_year_on
from muster.valuation.results import FIRST_YEAR

col = pl.col
EXIT_SOURCES = {
    "retirement": "retirement",
    "termination": "termination",
    "disability": "disability",
    "death": "death_in_service",
}
_PAYEES = statuses("payee")
_AMOUNTS = ("salary", "contribution_balance", "annual_benefit", "base_benefit", "pop_up_benefit", INDEXED_CAP)
_SPOUSE = ("survivor_share", "beneficiary_birth_date", "beneficiary_sex")
_ABOUT_THE_RECORD = ("row_id", "to_id", "snapshot", "file", "row", "age", "as_of", MEMBER_COUNT)
# Fields that do not change unless they were wrong.
_FACTS = (
    "birth_date",
    "sex",
    "tier",
    "fund",
    "unit",
    "hire_date",
    "payment_form",
    "certain_years",
    "benefit_end_date",
    "retirement_date",
)


@dataclass(frozen=True)
class DeathsInYear:
    """What the whole plan's deaths in the year say of its new beneficiaries."""

    named: pl.Series  # the birth dates of those whom former members named
    any_in_service: bool
    untraced: bool  # former members died who may have left a survivor, and none had named one

    @classmethod
    def of(cls, last_records: pl.DataFrame) -> "DeathsInYear":
        active = last_records["status"] == "active"
        named = last_records["beneficiary_birth_date"].filter(~active).drop_nulls()
        could_leave_one = ~(active | last_records["status"].is_in(["beneficiary", *statuses("refund")]))
        could_leave_one &= last_records["survivor_share"].ne_missing(0)
        return cls(named, active.any(), could_leave_one.any() and named.is_empty())


@dataclass(frozen=True)
class TwoYears:
    """Some members in both years, on last year's basis."""

    assumption_set: AssumptionSet
    start: date
    end: date
    before: pl.DataFrame
    after: pl.DataFrame
    values_before: pl.DataFrame
    values_after: pl.DataFrame
    moves: pl.DataFrame  # `from_id`, `to_id`, `from_status`, `to_status`, `event` and any count of members
    deaths: DeathsInYear
    value: Callable[[pl.DataFrame], pl.DataFrame]  # of records at the end


def member_sources(years: TwoYears) -> pl.DataFrame:
    """A row for each member and source: `row_id`, `fund`, `source` and `amount`. The source
    `benefit_payments` holds, with a minus sign, what the records suggest was paid, with interest, and
    `drop_deposits` what members paid into DROP. Neither is a gain or a loss."""
    interest, years = years.assumption_set.default.interest, _with_sums_apart(years)
    before = years.before.join(years.values_before, on="row_id", how="semi", maintain_order="left")
    rolled = a_year_on(years.assumption_set, before, years.start)
    rows = _with_steps(years, rolled).with_columns(expected=(col("aal_before") + col("normal_cost")) * (1 + interest))
    rows = with_payments(rows, years.assumption_set, rolled, years.after, years.start, years.end)
    members = col(MEMBER_COUNT) if MEMBER_COUNT in rows else pl.lit(1.0)
    parts = [
        rows.filter(where).select(
            "row_id", "fund", source=pl.lit(source) if isinstance(source, str) else source, amount=amount * members
        )
        for source, where, amount in _sources(interest, years.deaths)
    ]
    moved = rows.filter("was", "now", col("fund_before") != col("fund_after"))
    brought = col("aal_after") + col("sum_after")
    for fund, sign in (("fund_before", -1), ("fund_after", 1)):
        parts.append(
            moved.select("row_id", fund=fund, source=pl.lit("moves_between_funds"), amount=sign * members * brought)
        )
    return pl.concat(parts).filter(col("amount") != 0)


def _with_sums_apart(years: TwoYears) -> TwoYears:
    """A sum that comes with a new status stays in the cost of that move, and is noted as not paid on it."""
    apart, moves = partial(with_sums_apart, years.assumption_set), years.moves
    stayed = moves.filter(col("from_status") == col("to_status"))["to_id"]
    has_stayed = col("row_id").is_in(stayed.implode())
    left_in = apart(years.values_after, years.after.filter(~has_stayed), years.end, deferred_too=True)[ON_DEMAND]
    after = apart(years.values_after, years.after.filter(has_stayed), years.end).with_columns(sum_left_in=left_in)
    return replace(
        years,
        values_before=apart(years.values_before, years.before, years.start),
        values_after=after,
        value=lambda records: apart(years.value(records), records, years.end),
    )


def _with_steps(years: TwoYears, rolled: pl.DataFrame) -> pl.DataFrame:
    """The moves, with both records' fields and the liability at each step."""
    stayed = years.moves.filter(col("from_status") == col("to_status")).select(row_id="from_id", to_id="to_id")
    actual = stayed.join(years.after.rename({"row_id": "to_id"}), on="to_id", maintain_order="left")
    steps = {"rolled": years.value(rolled).select("row_id", "aal")}
    record, last = rolled.join(actual, on="row_id", how="semi", maintain_order="left"), steps["rolled"]
    actual = record.select("row_id").join(actual, on="row_id", maintain_order="left")
    lost_spouse = record["beneficiary_birth_date"].is_not_null() & actual["beneficiary_birth_date"].is_null()
    corrected = pl.any_horizontal(pl.lit(record[name].ne_missing(actual[name])) for name in (*_FACTS, *_SPOUSE))
    # A project's own numbers count with pay or pension, and its codes, dates and flags with corrections.
    own = {name: kind for name, kind in actual.schema.items() if name not in (*STANDARD_FIELDS, *_ABOUT_THE_RECORD)}
    numbers = [name for name, kind in own.items() if kind == pl.Float64]
    others = [name for name, kind in own.items() if kind != pl.Float64]
    differs = corrected | pl.any_horizontal(
        pl.lit(record[name].ne_missing(actual[name])) for name in (*others, "termination_date")
    )
    # What the valuation rolled on, and this year's record lacks, is lost here.
    amounts_now = {
        name: actual[name] if name in actual.columns else record[name].clear(record.height)
        for name in (
            *_AMOUNTS,
            *sorted({a for basis in years.assumption_set for a in basis.plan.accounts}),
            *history_fields(record).values(),
        )
        if name in record.columns
    }
    in_drop = record["status"] == "drop"  # whose own numbers count down the years, and belong to that source
    amounts_now |= {name: record[name].zip_with(in_drop, actual[name]) for name in numbers if name not in amounts_now}
    popped = lost_spouse & record["pop_up_benefit"].is_not_null()  # a rise that comes of the death, and is no COLA
    stages = {
        "served": [actual["service"].zip_with(record["status"] == "active", record["service"])],
        "raised": [now.zip_with(~popped, record[name]) for name, now in amounts_now.items()],
        "widowed": [
            *(actual[name].zip_with(lost_spouse, record[name]) for name in (*_SPOUSE, "payment_form")),
            *amounts_now.values(),
        ],
    }
    final = (
        actual.select("row_id", "to_id")
        .join(years.values_after.select("aal", to_id="row_id"), on="to_id")
        .drop("to_id")
    )
    for name, columns in stages.items():
        changed = record.select(pl.any_horizontal(col(c.name).ne_missing(pl.lit(c)) for c in columns)).to_series()
        record = record.with_columns(columns)
        # Where nothing else differs, this is the record as it now stands, which has been valued already.
        done = record.select(~differs & (col("status") != "drop")).to_series() & (name == "raised")
        found = pl.concat(
            [
                years.value(record.filter(changed & ~done)).select("row_id", "aal"),
                final.join(record.filter(done), on="row_id", how="semi"),
            ]
        )
        steps[name] = last = last.update(found, on="row_id")
    earlier = years.values_before.select(
        "normal_cost", *FIRST_YEAR, from_id="row_id", aal_before="aal", sum_before=ON_DEMAND
    )
    fields = (
        "fund",
        "contribution_balance",
        "retirement_date",
        "death_date",
        "birth_date",
    )
    rows = years.moves.join(earlier, on="from_id", how="left", maintain_order="left")
    changed_facts = record.select(from_id="row_id", corrected=corrected)
    rows = rows.join(changed_facts, on="from_id", how="left", maintain_order="left")
    later = years.values_after.select("sum_left_in", to_id="row_id", aal_after="aal", sum_after=ON_DEMAND)
    rows = rows.join(later, on="to_id", how="left", maintain_order="left")
    for key, records, suffix in (("from_id", years.before, "_before"), ("to_id", years.after, "_after")):
        rows = rows.join(
            records.select(col("row_id").alias(key), col(fields).name.suffix(suffix)),
            on=key,
            how="left",
            maintain_order="left",
        )
    for name, values in steps.items():
        rows = rows.join(
            values.rename({"row_id": "from_id", "aal": name}), on="from_id", how="left", maintain_order="left"
        )
    rows = rows.with_columns(was=col("aal_before").is_not_null(), now=col("aal_after").is_not_null())
    amounts = col("aal_before", "aal_after", "sum_before", "sum_after", "normal_cost", *steps).fill_null(0)
    # One who could only retire, and has gone with nothing more due, took a retirement's lump sum.
    cashed_out = (col("event") == "termination") & (col("chance_termination") == 0) & ~col("now")
    cashed_out &= col("cash_retirement") + col("option_retirement") > 0
    event = pl.when(cashed_out).then(pl.lit("retirement")).otherwise("event")
    return rows.with_columns(
        amounts, event=event, row_id=pl.coalesce("to_id", "from_id"), fund=pl.coalesce("fund_before", "fund_after")
    )


def _sources(interest: float, deaths: DeathsInYear) -> Iterator[tuple[str | pl.Expr, pl.Expr, pl.Expr]]:
    """Each source, the members that it concerns, and its amount."""
    was, now, paid = col("was"), col("now"), col("paid")
    active, payee = was & (col("from_status") == "active"), was & col("from_status").is_in(_PAYEES)
    stayed, outcome = was & now & (col("from_status") == col("to_status")), col("aal_after") + paid
    yield "benefit_payments", (paid != 0) | (col("deposited") != 0), -paid - col("deposited")
    yield "drop_deposits", col("deposited") != 0, col("deposited")
    drawn = (col("sum_before") - col("sum_after")).clip(0) * (1 + interest)
    yield "benefit_payments", drawn != 0, -drawn
    held = (col("sum_before") != 0) | (col("sum_after") != 0)
    yield "former_members", held, col("sum_after") + drawn - col("sum_before") * (1 + interest)
    for decrement in DECREMENTS:
        yield (
            EXIT_SOURCES[decrement],
            active,
            col(f"chance_{decrement}") * col("rolled") - col(f"cost_{decrement}") * (1 + interest),
        )
    # A record that is set aside this year has not left the plan, whatever its status says.
    readable = now | col("to_status").is_in([*statuses("gone"), "absent"])
    exit_source = (
        pl.when(readable)
        .then(col("event").replace_strict(EXIT_SOURCES, default="data_corrections"))
        .otherwise(pl.lit("data_corrections"))
    )
    yield exit_source, active & ~stayed, outcome - col("rolled")
    yield "service", active & stayed, col("served") - col("rolled")
    yield "salary", active & stayed, col("raised") - col("served")
    in_drop = col("from_status") == "drop"
    yield (
        pl.when(in_drop).then(pl.lit("drop")).otherwise(pl.lit("payee_mortality")),
        payee & stayed,
        col("rolled") + paid - col("expected"),
    )
    yield "payee_mortality", payee & stayed, col("widowed") - col("raised")
    yield "cola", payee & stayed, col("raised") - col("served")
    yield "former_members", stayed & ~active & ~payee, col("widowed") - col("expected")
    yield "data_corrections", active & stayed, col("widowed") - col("raised")
    rest = pl.when(in_drop & ~col("corrected")).then(pl.lit("drop")).otherwise(pl.lit("data_corrections"))
    yield rest, stayed, col("aal_after") - col("widowed")
    rehired = col("to_status") == "active"
    ended = (col("event") == "death").fill_null(False) | ~now
    other_move = (
        pl.when(rehired)
        .then(pl.lit("rehires"))
        .when(~readable)
        .then(pl.lit("data_corrections"))
        .when(~payee)
        .then(pl.lit("former_members"))
        .when(in_drop & (col("to_status") == "retired"))
        .then(pl.lit("drop"))
    )
    yield (
        other_move.when(ended).then(pl.lit("payee_mortality")).otherwise(pl.lit("data_corrections")),
        was & ~active & ~stayed,
        outcome - col("expected"),
    )
    yield _arrival(deaths), ~was, outcome


def _arrival(deaths: DeathsInYear) -> pl.Expr:
    """A new beneficiary follows a payee's death, unless no payee named them and an active member died."""
    unnamed = ~col("birth_date_after").is_in(deaths.named.implode())
    in_service = unnamed & (deaths.any_in_service and not deaths.untraced)
    return (
        pl.when(col("to_status") == "beneficiary")
        .then(pl.when(in_service).then(pl.lit("death_in_service")).otherwise(pl.lit("payee_mortality")))
        .when((col("to_status") == "active") & (col("from_status") == "withdrawn"))
        .then(pl.lit("rehires"))
        .when(col("to_status").is_in(["active", "terminated_nonvested"]) & (col("from_status") == "absent"))
        .then(pl.lit("new_entrants"))
        .otherwise(pl.lit("data_corrections"))
    )
