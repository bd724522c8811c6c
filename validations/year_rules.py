"""Named rules for a record against last year's, whose values are in the `prior_` columns."""

import polars as pl

from muster.project.fields import statuses
from muster.validations.record_rules import ACTIVE, HERE, IN_PAY, Context, Faults, RuleBook

AGAINST_LAST_YEAR = RuleBook()
col = pl.col

_SAME_STATUS = col("status") == col("prior_status")
# A member's record that turns `beneficiary` now describes someone else.
_SAME_PERSON = (col("status") != "beneficiary") | _SAME_STATUS
_USUAL_COLA = 0.05  # the most that passes where none is stated, and none is common
_FARTHEST = 1.5  # times last year's pension: beyond this it is no COLA, however many share it
_MANY_ACTIVES = 20
_NEW = col("is_new")
_STILL_IN_PAY = IN_PAY & _SAME_STATUS & (col("prior_annual_benefit") > 0)
_RISE = pl.when(_STILL_IN_PAY).then(col("annual_benefit") / col("prior_annual_benefit") - 1)


def common_colas(rows: pl.DataFrame) -> list[float]:
    """With no COLA stated, an increase is one if a twentieth of payees, and at least three, share it."""
    rises = rows.select(rise=_RISE.round(3)).drop_nulls()
    common = (col("len") >= max(rises.height / 20, 3)) & ((1 + col("rise")).is_between(1 / _FARTHEST, _FARTHEST))
    return rises.group_by("rise").len().filter(common)["rise"].sort().to_list()


def is_unchanged(rows: pl.DataFrame) -> bool:
    """Whether many active members all stand just as they did last year, which means that the file is last year's."""
    same = pl.all_horizontal(col(name).eq_missing(col(f"prior_{name}")) for name in ("status", "service", "salary"))
    earning = (ACTIVE & col("service").is_not_null()).sum() >= _MANY_ACTIVES
    return bool(rows.select(earning & same.all()).item())


@AGAINST_LAST_YEAR.rule("warning", "The birth date is not last year's.")
def birth_date_changed(c: Context) -> Faults:
    yield "birth_date", _SAME_PERSON & (col("birth_date") != col("prior_birth_date"))


@AGAINST_LAST_YEAR.rule("warning", "The sex is not last year's.")
def sex_changed(c: Context) -> Faults:
    yield "sex", _SAME_PERSON & (col("sex") != col("prior_sex"))


@AGAINST_LAST_YEAR.rule("warning", "Service is less than last year's.")
def service_fell(c: Context) -> Faults:
    yield "service", HERE & _SAME_PERSON & (col("service") < col("prior_service") - 0.011)


@AGAINST_LAST_YEAR.rule("warning", "Service has grown by more than the time that has passed.")
def service_jumped(c: Context) -> Faults:
    yield "service", col("service") > col("prior_service") + c.years_since_prior + c.limits.service_slack


@AGAINST_LAST_YEAR.rule("warning", "Pay has risen or fallen sharply since last year.")
def pay_jumped(c: Context) -> Faults:
    years = max(c.years_since_prior, 1)
    change = col("salary") / col("prior_salary")
    usual = change.is_between(1 - c.limits.pay_fall, (1 + c.limits.pay_rise) ** years)
    yield "salary", ACTIVE & _SAME_STATUS & (col("prior_salary") > 0) & ~usual


@AGAINST_LAST_YEAR.rule("warning", "The benefit has moved by something other than its COLA.")
def benefit_changed(c: Context) -> Faults:
    cola = (1 + col("stated_cola")) ** c.years_since_prior - 1
    if c.limits.cola is None and c.common_colas:
        common = pl.lit(pl.Series([*c.common_colas, float("inf")]))
        cola = common.gather(common.search_sorted((_RISE - c.limits.cola_slack).fill_null(0)))
    elif c.limits.cola is None:
        cola = _RISE.clip(0, _USUAL_COLA)
    # A first COLA is often prorated, or skipped.
    began = (pl.lit(c.as_of) - col("retirement_date")).dt.total_days() < 366 * (c.years_since_prior + 1)
    first = began.fill_null(False) & _RISE.is_between(-1e-9, cola) & cola.is_finite()
    yield "annual_benefit", ((_RISE - cola).abs() > c.limits.cola_slack + 1e-9) & ~first


@AGAINST_LAST_YEAR.rule("warning", "A member cannot move to this status from last year's.")
def impossible_move(c: Context) -> Faults:
    before, now = col("prior_status"), col("status")
    raised = (before == "deceased") & ~now.is_in(["deceased", "beneficiary"])
    changed_person = (
        before.is_in(["beneficiary", "alternate_payee"]) & HERE & ~now.is_in(["beneficiary", "alternate_payee"])
    )
    unretired = (before == "retired") & now.is_in([*statuses("deferred", "refund"), "drop", "long_term_disability"])
    yield "status", raised | changed_person | unretired


@AGAINST_LAST_YEAR.rule("warning", "The member was in pay last year, and is now active.")
def returned_to_work(c: Context) -> Faults:
    yield "status", ACTIVE & col("prior_status").is_in(["retired", "disabled", "drop"])


@AGAINST_LAST_YEAR.rule("warning", "The member has a pension, but had no record last year.")
def appeared_in_pay(c: Context) -> Faults:
    yield "status", _NEW & col("status").is_in(["retired", "disabled", "drop", "terminated_vested"])


@AGAINST_LAST_YEAR.rule("note", "The member is new, but has earlier service.")
def new_with_service(c: Context) -> Faults:
    yield "service", _NEW & ACTIVE & (col("service") > c.years_since_prior + c.limits.service_slack)
