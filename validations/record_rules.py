"""Named rules for one record. Each yields a field, and an expression that is true where it is wrong."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from muster.project.calendar import LAST_AGE, age_on, years_between
from muster.project.fields import MEMBER_COUNT, statuses
from muster.project.schema.review import Limits, Severity
from muster.validations.required_fields import RequiredFields

Faults = Iterator[tuple[str, pl.Expr]]
col = pl.col


@dataclass(frozen=True)
class Context:
    as_of: date
    carried: frozenset[str]  # the fields that the file has; the others are there, but empty
    needs: RequiredFields
    limits: Limits
    years_since_prior: float = 1.0
    common_colas: Sequence[float] = ()

    @property
    def pay_history(self) -> dict[str, int]:
        """Each such field, and how many years back it is."""
        return {name: int(name[7:]) for name in sorted(self.carried) if re.fullmatch(r"salary_[1-9]\d?", name)}


@dataclass(frozen=True)
class NamedRule:
    name: str
    severity: Severity
    message: str
    unusable: bool = False  # no stage could use such a record, so it is set aside at any severity
    faults: Callable[[Context], Faults] | None = None


class RuleBook(list[NamedRule]):
    def rule(
        self, severity: Severity, message: str, *, unusable: bool = False
    ) -> Callable[[Callable[[Context], Faults]], None]:
        def register(faults: Callable[[Context], Faults]) -> None:
            self.append(NamedRule(faults.__name__, severity, message, unusable, faults))

        return register


EVERY_RECORD, CENSUS_RECORD, SPELL = RuleBook(), RuleBook(), RuleBook()

ACTIVE = col("status") == "active"
IN_PAY = col("status").is_in(statuses("payee"))
HERE = ~col("status").is_in(statuses("gone"))
_MEMBER = HERE & ~col("status").is_in(["beneficiary", "alternate_payee"])


def _empty(name: str, among: list[str]) -> tuple[str, pl.Expr]:
    return name, col(name).is_null() & col("status").is_in(among)


@EVERY_RECORD.rule(
    "error",
    "The field is empty, and the record cannot be used without it. Fill it in, or add an adjustment.",
    unusable=True,
)
def missing_field(c: Context) -> Faults:
    yield "status", col("status").is_null()
    for name, among in c.needs.required.items():
        yield _empty(name, among)
    if MEMBER_COUNT in c.carried:
        yield MEMBER_COUNT, col(MEMBER_COUNT).is_null()


@EVERY_RECORD.rule("warning", "The field is empty, and a rule of the plan or the assumptions reads it as null.")
def empty_rule_input(c: Context) -> Faults:
    for name, among in c.needs.read_by_rules.items():
        yield _empty(name, [status for status in among if status not in c.needs.required.get(name, ())])


@EVERY_RECORD.rule("warning", "The id is empty or a stand-in, so the record cannot be found by it in another file.")
def unknown_id(c: Context) -> Faults:
    has_ids = col("member_id").count().over("file") > 0 if MEMBER_COUNT in c.carried else True  # groups need none
    yield "member_id", col("record_key").str.starts_with("?") & has_ids


@EVERY_RECORD.rule("error", "The amount is negative. Mend it.", unusable=True)
def negative_amount(c: Context) -> Faults:
    for name in ("service", "salary", "annual_benefit", "contribution_balance", "certain_years", *c.pay_history):
        yield name, HERE & (col(name) < 0)
    if MEMBER_COUNT in c.carried:
        yield MEMBER_COUNT, col(MEMBER_COUNT) < 0


@CENSUS_RECORD.rule("error", "Another record has the same key. Remove one, add a field to `key`, or `merge` them.")
def duplicate_key(c: Context) -> Faults:
    yield "member_id", col("shared_key")


@CENSUS_RECORD.rule("warning", "The field is empty, though records of this status should have it.")
def empty_field(c: Context) -> Faults:
    for name in sorted(c.needs.expected.keys() & c.carried):
        yield _empty(
            name, [status for status in c.needs.expected[name] if status not in c.needs.required.get(name, ())]
        )


@CENSUS_RECORD.rule(
    "error", f"The birth date is after the census, or over {LAST_AGE} years before. Mend it.", unusable=True
)
def impossible_age(c: Context) -> Faults:
    for name, matters in (
        ("birth_date", HERE),
        ("beneficiary_birth_date", _MEMBER & (col("survivor_share") > 0)),
    ):
        yield name, matters & ((col(name) > c.as_of) | (age_on(col(name), c.as_of) > LAST_AGE))


@CENSUS_RECORD.rule(
    "error",
    "The share is not between 0 and 1. If 50 means 50%, set `decimals: {survivor_share: 2}`.",
    unusable=True,
)
def share_out_of_range(c: Context) -> Faults:
    yield "survivor_share", HERE & ~col("survivor_share").is_between(0, 1)


@CENSUS_RECORD.rule("warning", "The age is unlikely for the status.")
def implausible_age(c: Context) -> Faults:
    age, limits = col("age"), c.limits
    unlikely = (_MEMBER & (age < limits.youngest_member)) | (HERE & (age > limits.oldest_payee))
    unlikely |= (ACTIVE & (age > limits.oldest_active)) | (
        (col("status") == "retired") & (age < limits.youngest_retiree)
    )
    yield "birth_date", unlikely & age.is_between(0, LAST_AGE)


@CENSUS_RECORD.rule("warning", "The date is out of order with the record's other dates.")
def dates_out_of_order(c: Context) -> Faults:
    yield (
        "hire_date",
        _MEMBER & (years_between(col("birth_date"), col("hire_date")) < c.limits.youngest_member - 1),
    )
    # An active's or a retiree's hire date may be a rehire's, after an earlier exit.
    yield "termination_date", ~ACTIVE & (col("termination_date") < col("hire_date"))
    yield (
        "retirement_date",
        _MEMBER & ~ACTIVE & (col("retirement_date") < pl.max_horizontal("birth_date", "hire_date")),
    )
    before_death = pl.max_horizontal("birth_date", "hire_date", "retirement_date")
    yield "death_date", (col("status") != "beneficiary") & (col("death_date") < before_death)
    yield "benefit_end_date", col("benefit_end_date") < col("retirement_date")


@CENSUS_RECORD.rule("warning", "The date is after the census, though the status says that it has passed.")
def future_date(c: Context) -> Faults:
    yield "hire_date", col("hire_date") > c.as_of
    yield (
        "termination_date",
        col("status").is_in(statuses("deferred", "refund")) & (col("termination_date") > c.as_of),
    )
    yield "retirement_date", IN_PAY & (years_between(pl.lit(c.as_of), col("retirement_date")) > 0.1)
    yield "death_date", (col("status") == "deceased") & (col("death_date") > c.as_of)


@CENSUS_RECORD.rule("warning", "Service is more than the time since hire, or than the member's age allows.")
def service_exceeds_time(c: Context) -> Faults:
    since_youth = (col("age") - c.limits.youngest_member + 1).clip(0)
    since_hire = years_between(col("hire_date"), pl.lit(c.as_of)) + c.limits.service_slack
    yield (
        "service",
        _MEMBER & (col("service") > pl.min_horizontal(since_hire, since_youth)),
    )


@CENSUS_RECORD.rule("warning", "Pay is outside the plausible range, or an earlier year's is far from this year's.")
def salary_out_of_range(c: Context) -> Faults:
    yield (
        "salary",
        ACTIVE & (col("salary") >= 0) & ~col("salary").is_between(c.limits.lowest_salary, c.limits.highest_salary),
    )
    for name, back in c.pay_history.items():  # a zero, or a month's pay, would count as a year's in the average
        unlike = ~col(name).is_between(col("salary") / 4, col("salary") * 4) & (col(name) >= 0) & (col("salary") > 0)
        yield name, ACTIVE & (col("service") >= back + 0.5) & unlike


@CENSUS_RECORD.rule("warning", "The benefit is above the plausible range.")
def benefit_too_large(c: Context) -> Faults:
    yield "annual_benefit", HERE & (col("annual_benefit") > c.limits.highest_benefit)


@CENSUS_RECORD.rule("warning", "The yearly benefit is trifling.")
def trifling_benefit(c: Context) -> Faults:
    due = col("status").is_in(statuses("payee", "deferred"))
    yield "annual_benefit", due & col("annual_benefit").is_between(0, c.limits.lowest_benefit, closed="left")


@CENSUS_RECORD.rule("warning", "There is a survivor option but no beneficiary, so a valuation assumes a spouse.")
def survivor_without_beneficiary(c: Context) -> Faults:
    option = _MEMBER & ~ACTIVE & (col("survivor_share") > 0)
    yield "beneficiary_birth_date", option & col("beneficiary_birth_date").is_null()


@CENSUS_RECORD.rule("warning", "There is a certain period but no retirement date, so a valuation starts it now.")
def certain_without_start(c: Context) -> Faults:
    yield "retirement_date", IN_PAY & (col("certain_years") > 0) & col("retirement_date").is_null()


@CENSUS_RECORD.rule("warning", "The beneficiary is a child with no end date, so a valuation may pay them for life.")
def child_without_end(c: Context) -> Faults:
    child = (col("status") == "beneficiary") & col("age").is_between(0, 17)
    yield "benefit_end_date", child & col("benefit_end_date").is_null()


@CENSUS_RECORD.rule("warning", "The member is active, but has left since last being hired.")
def active_with_exit_date(c: Context) -> Faults:
    for name in ("termination_date", "retirement_date"):
        yield name, ACTIVE & (col(name) < c.as_of) & (col(name) >= col("hire_date")).fill_null(True)


@CENSUS_RECORD.rule("warning", "The member has a date of death, but is still counted as living.")
def living_with_death_date(c: Context) -> Faults:
    yield "death_date", _MEMBER & (col("death_date") <= c.as_of)


@CENSUS_RECORD.rule("warning", "The benefit has ended, so a valuation gives it no value.")
def benefit_has_ended(c: Context) -> Faults:
    yield "benefit_end_date", IN_PAY & (col("benefit_end_date") < c.as_of)


@SPELL.rule("error", "The spell's dates are missing or out of order. Mend them.", unusable=True)
def impossible_spell(c: Context) -> Faults:
    start = col("start_date")
    yield "start_date", start.is_null() | (start < col("birth_date"))
    yield "hire_date", ACTIVE & (start < col("hire_date"))
    yield "end_date", col("end_date") < start


@SPELL.rule("error", "The spell has an exit but no end date. Give it one.", unusable=True)
def exit_without_date(c: Context) -> Faults:
    yield "end_date", col("exit").is_not_null() & col("end_date").is_null()


@SPELL.rule("error", "The spell overlaps another of the member's, whose days would count twice. Mend or remove one.")
def overlapping_spells(c: Context) -> Faults:
    ends = col("end_date").fill_null(date.max)
    earlier_end = ends.cum_max().shift(1).over("record_key", "status", order_by=["start_date", ends])
    yield "start_date", col("shared_key") & (col("start_date") < earlier_end)
