"""Why each member's liability is not what last year's valuation expected. A loss is positive.

A member who stays is valued again at each of a few steps from last year's record to this year's:
rolled on as assumed, then with actual service, with actual pay or pension, and as it now stands.
An exit is set against the liability had the member stayed, and against the exits that were expected.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import AssumptionSet, Basis
from muster.project.calendar import age_on
from muster.project.fields import DECREMENTS, statuses
from muster.valuation.actives.pay import history_fields
from muster.valuation.actives.projection import coming_pay
from muster.valuation.factors.annuities import INSTALLMENTS

col = pl.col
EXIT_SOURCES = {
    "retirement": "retirement",
    "termination": "termination",
    "disability": "disability",
    "death": "death_in_service",
}
_PAYEES = statuses("payee")
_SPOUSE = ("survivor_share", "beneficiary_birth_date", "beneficiary_sex")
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

    @classmethod
    def of(cls, last_records: pl.DataFrame) -> "DeathsInYear":
        active = last_records["status"] == "active"
        return cls(last_records["beneficiary_birth_date"].filter(~active).drop_nulls(), active.any())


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
    moves: pl.DataFrame  # `from_id`, `to_id`, `from_status`, `to_status` and `event`
    deaths: DeathsInYear
    value: Callable[[pl.DataFrame], pl.DataFrame]  # of records at the end


def rolled_on(basis: Basis, members: pl.DataFrame, start: date) -> pl.DataFrame:
    """The records a year later, if all stay and all goes as assumed."""
    serving, others = members.filter(status="active"), members.filter(col("status") != "active")
    if serving.height:
        today, plan = basis.cases(serving, start), basis.plan
        pay = coming_pay(basis, today)
        later = pay if basis.settings.salary_is == "prior_year" else pay * (1 + basis.rate("salary_increase").of(today))
        history = {
            name: col(f"salary_{back - 1}" if back > 1 else "salary")
            for back, name in history_fields(serving).items()
            if back == 1 or f"salary_{back - 1}" in serving.columns
        }
        changes: dict[str, pl.Expr | Floats] = {"salary": later, "service": today.later(1).array("service"), **history}
        if plan.contributions:
            counted = np.minimum(pay, today.numbers(plan.pay_limit)) if plan.pay_limit else pay
            paid_in = (
                basis.cases(serving.with_columns(salary=counted), start).numbers(plan.contributions.rate) * counted
            )
            growth = 1 + plan.contributions.interest
            changes["contribution_balance"] = col("contribution_balance") * growth + pl.Series(paid_in * growth**0.5)
        serving = serving.with_columns(**changes)
    if others.height and "cola" in basis.rates:
        today, rules = basis.cases(others, start), basis.plan.cola
        base = (
            others.select(pl.coalesce("base_benefit", "annual_benefit") if rules.kind == "simple" else "annual_benefit")
            .to_series()
            .to_numpy()
        )
        rise = basis.rates["cola"].of(today) * (np.minimum(base, today.numbers(rules.cap)) if rules.cap else base)
        rises = col("status").is_in(_PAYEES) & pl.lit((rules.from_year or 0) <= start.year + 1)
        others = others.with_columns(annual_benefit=col("annual_benefit") + pl.Series(rise, nan_to_null=True) * rises)
    return pl.concat([serving, others])


def member_sources(years: TwoYears) -> pl.DataFrame:
    """A row for each member and source: `row_id`, `fund`, `source` and `amount`. The source
    `benefit_payments` holds, with a minus sign, what the records suggest was paid, with interest."""
    assumption_set, interest = years.assumption_set, years.assumption_set.default.interest
    before = years.before.join(years.values_before, on="row_id", how="semi", maintain_order="left")
    aged = before.with_columns(age=age_on(col("birth_date"), years.start, assumption_set.default.settings.age_basis))
    rolled = pl.concat(
        [
            aged.clear(),
            *(rolled_on(basis, rows, years.start) for basis, rows in assumption_set.split(aged, years.start)),
        ]
    ).drop("age")
    rows = _with_steps(years, rolled)
    rows = rows.with_columns(
        paid=_paid(years, interest), expected=(col("aal_before") + col("normal_cost")) * (1 + interest)
    )
    parts = [
        rows.filter(where).select(
            "row_id", "fund", source=pl.lit(source) if isinstance(source, str) else source, amount=amount
        )
        for source, where, amount in _sources(interest, years.deaths)
    ]
    moved = rows.filter("was", "now", col("fund_before") != col("fund_after"))
    for fund, sign in (("fund_before", -1), ("fund_after", 1)):
        parts.append(
            moved.select("row_id", fund=fund, source=pl.lit("moves_between_funds"), amount=sign * col("aal_after"))
        )
    return pl.concat(parts).filter(col("amount") != 0)


def _with_steps(years: TwoYears, rolled: pl.DataFrame) -> pl.DataFrame:
    """The moves, with both records' fields and the liability at each step."""
    stayed = years.moves.filter(col("from_status") == col("to_status")).select(row_id="from_id", to_id="to_id")
    actual = stayed.join(years.after.rename({"row_id": "to_id"}), on="to_id", maintain_order="left")
    steps = {"rolled": years.value(rolled).select("row_id", "aal")}
    record, last = rolled.join(actual, on="row_id", how="semi", maintain_order="left"), steps["rolled"]
    actual = record.select("row_id").join(actual, on="row_id", maintain_order="left")
    lost_spouse = record["beneficiary_birth_date"].is_not_null() & actual["beneficiary_birth_date"].is_null()
    corrected = pl.any_horizontal(pl.lit(record[name].ne_missing(actual[name])) for name in (*_FACTS, *_SPOUSE))
    stages = {
        "served": [actual["service"].zip_with(record["status"] == "active", record["service"])],
        "raised": [
            actual[name]
            for name in (
                "salary",
                "contribution_balance",
                "annual_benefit",
                "drop_balance",
                *history_fields(record).values(),
            )
            if name in actual.columns
        ],
        "widowed": [actual[name].zip_with(lost_spouse, record[name]) for name in _SPOUSE],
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
        done = record.select(~corrected).to_series() & (name == "raised")
        found = pl.concat(
            [
                years.value(record.filter(changed & ~done)).select("row_id", "aal"),
                final.join(record.filter(done), on="row_id", how="semi"),
            ]
        )
        steps[name] = last = last.update(found, on="row_id")
    earlier = years.values_before.select("normal_cost", "^(chance|cost)_.*$", from_id="row_id", aal_before="aal")
    fields = (
        "fund",
        "annual_benefit",
        "contribution_balance",
        "retirement_date",
        "death_date",
        "birth_date",
    )
    rows = years.moves.join(earlier, on="from_id", how="left", maintain_order="left")
    rows = rows.join(
        years.values_after.select(to_id="row_id", aal_after="aal"), on="to_id", how="left", maintain_order="left"
    )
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
    amounts = col("aal_before", "aal_after", "normal_cost", *steps).fill_null(0)
    return rows.with_columns(
        amounts, row_id=pl.coalesce("to_id", "from_id"), fund=pl.coalesce("fund_before", "fund_after")
    )


def _paid(years: TwoYears, interest: float) -> pl.Expr:
    """The year's benefits as the two records suggest them, with interest to its end."""
    installments = INSTALLMENTS[years.assumption_set.default.settings.payments]
    whole_year = float(installments.weight @ (1 + interest) ** (1 - installments.time))

    def part(day: str) -> pl.Expr:
        return ((col(day) - years.start).dt.total_days() / (years.end - years.start).days).clip(0, 1).fill_null(0.5)

    was_paid, is_paid = col("from_status").is_in(_PAYEES) & col("was"), col("to_status").is_in(_PAYEES) & col("now")
    share = pl.when(is_paid).then(1.0).otherwise(part("death_date_after"))
    refunded = col("from_status").is_in(["active", "terminated_nonvested", "terminated_vested"]) & col(
        "to_status"
    ).is_in(["withdrawn", "absent"])
    return (
        pl.when(was_paid)
        .then(col("annual_benefit_before") * share * whole_year)
        .when(is_paid)
        .then(col("annual_benefit_after") * (1 - part("retirement_date_after")) * whole_year)
        .when(refunded & col("was"))
        .then(col("contribution_balance_before") * (1 + interest) ** 0.5)
        .fill_null(0)
    )


def _sources(interest: float, deaths: DeathsInYear) -> Iterator[tuple[str | pl.Expr, pl.Expr, pl.Expr]]:
    """Each source, the members that it concerns, and its amount."""
    was, now, paid = col("was"), col("now"), col("paid")
    active, payee = was & (col("from_status") == "active"), was & col("from_status").is_in(_PAYEES)
    stayed, outcome = was & now & (col("from_status") == col("to_status")), col("aal_after") + paid
    yield "benefit_payments", paid != 0, -paid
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
    yield "payee_mortality", payee & stayed, col("rolled") + paid - col("expected") + col("widowed") - col("raised")
    yield "cola", payee & stayed, col("raised") - col("served")
    yield "former_members", stayed & ~active & ~payee, col("widowed") - col("expected")
    yield "data_corrections", stayed, col("aal_after") - col("widowed")
    rehired = col("to_status") == "active"
    ended = (col("event") == "death").fill_null(False) | ~now
    other_move = (
        pl.when(rehired)
        .then(pl.lit("rehires"))
        .when(~readable)
        .then(pl.lit("data_corrections"))
        .when(~payee)
        .then(pl.lit("former_members"))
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
    in_service = unnamed & (deaths.any_in_service and len(deaths.named) > 0)
    return (
        pl.when(col("to_status") == "beneficiary")
        .then(pl.when(in_service).then(pl.lit("death_in_service")).otherwise(pl.lit("payee_mortality")))
        .when((col("to_status") == "active") & (col("from_status") == "withdrawn"))
        .then(pl.lit("rehires"))
        .when(col("to_status").is_in(["active", "terminated_nonvested"]) & (col("from_status") == "absent"))
        .then(pl.lit("new_entrants"))
        .otherwise(pl.lit("data_corrections"))
    )
