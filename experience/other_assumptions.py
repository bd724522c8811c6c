"""The small assumptions that often go unstudied."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date

import numpy as np
import polars as pl

from muster.project.basis import AssumptionSet, Basis
from muster.project.calendar import years_between
from muster.project.rules.comparisons import with_their_terms
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import Rule
from muster.project.schema.experience import Experience
from muster.project.schema.valuation import YEARS_ON

col = pl.col
_FORM, _START, _NO_FORM = "form chosen", "assumed starting age", "none given"
_SERVICE_THEN, _LEFT_ON = "service on leaving", "date of leaving"
_ALWAYS_THERE = {"age", "year", "as_of", "from_status", "to_status"}


def observations(
    main: AssumptionSet,
    study: Experience,
    before: pl.DataFrame,
    after: pl.DataFrame,
    carried: Mapping[date, Collection[str]],
) -> Iterator[pl.DataFrame]:
    """From the records of members just `before` and `after` they left. `carried` are each census's fields."""

    def has(*fields: str) -> pl.Expr:
        """A census that lacks a field says nothing of it."""
        return col("later census").is_in([day for day, own in carried.items() if set(fields) <= set(own)])

    after = after.with_columns(_form(has).alias(_FORM)).join(
        _starting_ages(main, before), on="earlier record", how="left", maintain_order="left"
    )
    forms = after.filter(to_status="retired")[_FORM].unique().drop_nulls().sort().to_list()
    forms = [] if forms == [_NO_FORM] else forms
    groups = list(main.split(after))
    rules = filter(None, (study.married, study.duty))
    answered = {rule for rule in rules if any(basis.cases(group).evaluate(rule).count() for basis, group in groups)}
    found = [rows for basis, group in groups for rows in _on_leaving(basis, group, study, has, forms, answered)]
    left = after.select("earlier record", col("service").alias(_SERVICE_THEN), col("termination_date").alias(_LEFT_ON))
    before = before.join(left, on="earlier record", how="left", maintain_order="left")
    found += [rows for basis, group in main.split(before) for rows in _refunds(basis, group)]
    return (rows.drop_nulls("value") for rows in found)


def _starting_ages(main: AssumptionSet, before: pl.DataFrame) -> pl.DataFrame:
    """As the valuation reads them: on the deferred member's record, and not on the retiree's."""
    found = [before.select("earlier record", pl.lit(None, pl.Float64).alias(_START)).clear()]
    for basis, group in main.split(before.filter(from_status="terminated_vested", to_status="retired")):
        if rule := basis.assumptions.deferred_start_age:
            ages = pl.Series(_START, basis.cases(group).numbers(rule, required=False))
            found.append(group.select("earlier record", ages))
    return pl.concat(found)


def _observed(
    position: int, topic: str, of: pl.DataFrame, values: pl.Series, assumed: object = None, category: str = ""
) -> pl.DataFrame:
    """`values` are those `of` some leavers' records."""
    return pl.DataFrame({"value": values.cast(pl.Float64), "lives": of["members who left"]}).with_columns(
        position=position,
        topic=pl.lit(topic),
        category=pl.lit(category),
        is_share=values.dtype == pl.Boolean,
        assumed=pl.lit(
            pl.Series(assumed, nan_to_null=True) if isinstance(assumed, np.ndarray) else assumed, pl.Float64
        ),
    )


def _true_of(cases: RuleContext, rule: Rule, answered: Collection[Rule]) -> pl.Series:
    """Files leave such a field empty for "no". If it is empty for every leaver, it says nothing."""
    answers = cases.evaluate(rule)
    return answers.fill_null(False) if rule in answered and answers.dtype == pl.Boolean else answers


def _form(has: Callable[..., pl.Expr]) -> pl.Expr:
    by_share = pl.format("{}% to a survivor", (col("survivor_share").fill_null(0) * 100).round().cast(pl.Int64))
    by_form = col("payment_form").fill_null(_NO_FORM)
    return pl.when(has("payment_form")).then(by_form).when(has("survivor_share")).then(by_share)


def _on_leaving(
    basis: Basis,
    later: pl.DataFrame,
    study: Experience,
    has: Callable[..., pl.Expr],
    forms: list[str],
    answered: Collection[Rule],
) -> Iterator[pl.DataFrame]:
    """From the records of members just after they left."""
    retirees, assumed = later.filter(to_status="retired"), basis.assumptions
    read = study.married.names & set(later.columns) if study.married else {"beneficiary_birth_date"}
    if (asked := retirees.filter(has(*read - _ALWAYS_THERE))).height:
        cases = basis.cases(asked)
        married = (
            _true_of(cases, study.married, answered) if study.married else asked["beneficiary_birth_date"].is_not_null()
        )
        topic = "New retirees who are married" if study.married else "New retirees who name a beneficiary"
        yield _observed(
            1, topic, asked, married, basis.rates["married"].attempt(cases) if "married" in basis.rates else None
        )
    couples = retirees.filter(col("beneficiary_sex").ne_missing(col("sex")))
    for sex, whose, sign in (("M", "male members", 1), ("F", "female members", -1)):
        gap = sign * years_between(col("birth_date"), col("beneficiary_birth_date"))
        spouses = couples.filter(gap.abs() <= 20, sex=sex)  # a beneficiary a generation younger is a child
        yield _observed(
            2,
            "Years by which the husband is older",
            spouses,
            spouses.select(gap).to_series(),
            assumed.husband_older_by,
            whose,
        )
    for form in forms:
        yield _observed(3, "Form of pension chosen", retirees, retirees[_FORM] == form, category=form)
    started = retirees.filter(~col("retired at once"), from_status="terminated_vested")
    day = pl.coalesce("retirement_date", col("as_of").dt.offset_by("183d"))
    yield _observed(
        5,
        "Age at which deferred members start",
        started,
        started.select(years_between(col("birth_date"), day)).to_series(),
        started[_START].to_numpy(),
    )
    for category in ("disability", "death"):
        if study.duty is not None:
            asked = later.filter(
                col("left by") == category, has(*study.duty.names & set(later.columns) - _ALWAYS_THERE)
            )
            cases, share = (
                basis.cases(asked),
                basis.terms.get(f"duty_{category}"),
            )
            yield _observed(
                6,
                "In the line of duty",
                cases.members,
                _true_of(cases, study.duty, answered),
                share and cases.numbers(share, required=False),
                category,
            )


def _refunds(basis: Basis, earlier: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """From the records of members just before they left: did those due a deferred pension keep it?"""
    deferred = [b for b in basis.plan.benefits if b.decrement == "termination" and (b.annuity or b.starts_at)]
    if not deferred:
        return
    leavers = earlier.filter(
        col("to_status").is_in(["terminated_vested", "withdrawn"]), col("left by") == "termination"
    )
    served, elapsed = col(_SERVICE_THEN) - col("service"), years_between(col("as_of"), col(_LEFT_ON))
    known = (pl.when(years.is_between(0, 1)).then(years) for years in (served, elapsed))
    years_on = leavers.select(pl.coalesce(*known, YEARS_ON[basis.settings.eligibility_moment])).to_series()
    cases, vested = basis.cases(leavers).later(years_on.to_numpy()).tested(), np.zeros(leavers.height, dtype=bool)
    for benefit in deferred:
        if benefit.when and any(
            call.reads_pay for rule in with_their_terms([benefit.when], basis.terms) for call in rule.calls
        ):
            return  # who was vested cannot be told
        due, share = cases.flags(benefit.when, if_empty=False), benefit.probability
        vested |= due & (cases.numbers(share, required=False) != 0) if share and not share.calls else due
    leavers = leavers.filter(pl.lit(pl.Series(vested)) | (col("to_status") == "terminated_vested"))
    yield _observed(4, "Vested leavers who take a refund", leavers, leavers["to_status"] != "terminated_vested")
