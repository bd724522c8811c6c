"""A former member's pension, as the census and the plan's forms describe it."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import age_on, completed_months, first_day_after, year_of
from muster.project.codes import plain_codes
from muster.project.errors import DataError, Problem
from muster.project.fields import Life
from muster.project.mortality import sex_index
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import parse_rule
from muster.project.schema.plan import Guarantees, InactiveBenefit
from muster.valuation.actives.exit_annuities import assumed_spouse
from muster.valuation.amounts import bounded, starting_age
from muster.valuation.factors.cola import ColaTerms, Part, rises_to_cap
from muster.valuation.factors.cola_rates import cola_rates
from muster.valuation.factors.lives import survival
from muster.valuation.factors.profiles import NEVER, YEARS
from muster.valuation.inactives.benefits import part_of_pension

col = pl.col
# On a record that the valuation has rolled on: what its cap has become. No census field can have such a name.
INDEXED_CAP = "indexed cap"
_FORM = {
    "survivor_share": pl.Float64,
    "certain_years": pl.Float64,
    "term_years": pl.Float64,
    "ends_at": pl.Int64,
    "cash_refund": pl.Boolean,
    "pop_up": pl.Boolean,
}


def own_pensions(
    basis: Basis, benefit: InactiveBenefit, cases: RuleContext, life: Life, cola_terms: ColaTerms
) -> tuple[pl.DataFrame, bool]:
    """For each `part` of each `case`'s pension: its profile when payments start, and each stream's amount times the
    chance of that start. Also whether any COLA rate would change later."""
    members, as_of = cases.members, cola_terms.as_of
    sex, age = sex_index(members["sex"]), members["age"].to_numpy().astype(np.int64)
    year, wait = np.full(len(age), year_of(as_of)), _wait(basis, benefit, cases, life, age)
    amount, chance = bounded(cases, benefit.annuity, "an amount"), survival(basis, life, sex, age, year, wait)
    first_day = pl.lit(first_day_after(as_of))
    started = (
        completed_months(col("retirement_date"), first_day).clip(0) if life != "deferred" else pl.lit(None, pl.Int32)
    )
    if benefit.starts_at and life != "deferred":  # it began at that age, or on retiring if later
        started = pl.min_horizontal(started, pl.Series(12 * (age - starting_age(cases, benefit.starts_at))))
    part = part_of_pension(basis, benefit, cases)
    paid = pl.when(pl.Series(wait == 0)).then(started)
    rows = _forms(basis, benefit, cases, life).with_columns(
        *members.select("retirement_date", "benefit_end_date", "contribution_balance"),
        case=np.arange(len(age)),
        sex=sex,
        age=age + wait,
        year=year + wait,
        wait=wait,
        member=chance,
    )
    to_end = completed_months(first_day, col("benefit_end_date")) + 1 - 12 * col("wait")
    ending = col("spouse_age" if benefit.ends_at_age_of == "spouse" else "age")
    term = pl.min_horizontal(to_end, 12 * col("term_years") - paid.fill_null(0), 12 * (col("ends_at") - ending), NEVER)
    refund = col("cash_refund") * 12 * col("contribution_balance") * pl.Series(part) / pl.Series(amount)
    rows = rows.with_columns(
        certain_months=(12 * col("certain_years") - paid.fill_null(0)).round().clip(0, NEVER).cast(pl.Int64),
        refund_months=refund.fill_nan(0).fill_null(0).round().clip(0, NEVER).cast(pl.Int64),
        paid=paid.fill_null(NEVER),
    )
    rows = _with_spouses(basis, benefit, rows, cases, chance, amount, part)
    rows = rows.with_columns(term_months=term.round().clip(0).cast(pl.Int64))
    rates, changes = cola_rates(basis, cases, wait, as_of) if benefit.has_cola else (np.zeros(len(age)), False)
    new, in_pay = (
        cola_terms.first_rise(12 * wait, age + wait),
        cola_terms.first_rise(0 * wait, age, rows["paid"].to_numpy()),
    )
    rows = rows.with_columns(rate=rates, first_rise=np.where((wait > 0) | (life == "deferred"), new, in_pay))
    base, cap = (
        _cola_base(basis, benefit, cases, amount),
        _cola_cap(cola_terms, cases, rates, own=benefit.instead),
    )
    parts = list(_parts(cola_terms, rows.with_columns(popped=False), amount, base, cap))
    # Once alone, a member with a pop-up has the larger pension in place of the reduced one.
    if (pops := rows["pop_up_by"].to_numpy() > 0).any():
        popped = amount + rows["pop_up_by"].to_numpy()
        larger = rows.with_columns(member=0.0, survivor=0.0, alone=-col("alone"), popped=True).filter(pops)
        share = np.divide(base, amount, out=np.ones(len(amount)), where=amount > 0)
        parts += _parts(cola_terms, larger, popped[pops], (share * popped)[pops], cap[pops])
    return pl.concat(parts), changes


def _wait(basis: Basis, benefit: InactiveBenefit, cases: RuleContext, life: Life, age: Ints) -> Ints:
    starts_at = benefit.starts_at
    if life == "deferred" and (starts_at := starts_at or basis.assumptions.deferred_start_age) is None:
        raise basis.lacks("deferred_start_age")
    wait: Ints = np.maximum(starting_age(cases, starts_at) - age, 0)
    return wait


def _forms(basis: Basis, benefit: InactiveBenefit, cases: RuleContext, life: Life) -> pl.DataFrame:
    """Each member's form: what the record says, then its `payment_form`, then the benefit's own terms."""
    members = cases.members
    stated = {
        "survivor_share": None,
        "pop_up": False,
        **{name: getattr(benefit, name) for name in Guarantees.model_fields},
    }
    rows = pl.DataFrame([stated], _FORM).select(pl.all().repeat_by(members.height).explode())
    if benefit.survivor_share:
        rows = rows.with_columns(survivor_share=bounded(cases, benefit.survivor_share, "a survivor share", 1))
    if benefit.instead and basis.plan.forms:
        forms = pl.DataFrame([form.model_dump() for form in basis.plan.forms.values()], _FORM)
        forms = forms.with_columns(code=plain_codes(pl.Series(list(basis.plan.forms))))
        named = pl.DataFrame({"code": plain_codes(members["payment_form"])}).join(
            forms, on="code", how="left", maintain_order="left"
        )
        # A beneficiary's record often has a code of its own, for a life pension.
        if life != "beneficiary" and (unknown := named["code"].is_not_null() & named["pop_up"].is_null()).any():
            cause = "Its `payment_form` is not one of the plan's `forms`."
            problem = Problem(
                cases.place(unknown.arg_true()[0]), cause, "Add that form, or map the code in the layout."
            )
            raise DataError(problem, row_ids=cases.row_ids(unknown.to_numpy()))
        rows = rows.with_columns(named[name].fill_null(rows[name]) for name in _FORM)
    if benefit.instead:
        rows = rows.with_columns(members[name].fill_null(rows[name]) for name in ("survivor_share", "certain_years"))
    # A beneficiary's record often repeats the share that gave rise to it. Nobody survives a survivor.
    return rows.with_columns(col("survivor_share").fill_null(0) * (life != "beneficiary"))


def _with_spouses(
    basis: Basis,
    benefit: InactiveBenefit,
    rows: pl.DataFrame,
    cases: RuleContext,
    chance: Floats,
    amount: Floats,
    part: Floats,
) -> pl.DataFrame:
    """A named beneficiary must live through any deferral. Any other is there if `married`, or a joint form is paid."""
    couple = benefit.paid_to == "couple"
    joint, members = (rows["survivor_share"] > 0).to_numpy() | couple, cases.members
    sex, wait = rows["sex"].to_numpy(), rows["wait"].to_numpy()
    spouse_sex = (members["beneficiary_sex"] == "F").cast(pl.Int64).fill_null(pl.Series(1 - sex)).to_numpy()
    ages = members.select(
        age_on(col("beneficiary_birth_date"), members["as_of"][0], basis.settings.age_basis)
    ).to_series()
    named, spouse_age = joint & ages.is_not_null().to_numpy(), ages.fill_null(0).to_numpy().astype(np.int64)
    there = survival(basis, "spouse", spouse_sex, spouse_age, rows["year"].to_numpy() - wait, wait * named)
    if (unnamed := joint & ~named).any():
        spouse_age = np.where(unnamed, assumed_spouse(basis, sex, rows["age"].to_numpy() - wait)[1], spouse_age)
        unsure = unnamed & ~_is_paid_jointly(basis, benefit, members).to_numpy()
        if unsure.any():
            there[unsure] = basis.rate("married").of(cases.where(unsure))
    pop_up = np.zeros(len(amount))
    if (pops := (rows["pop_up"] & pl.Series(joint)).to_numpy()).any():
        pop_up[pops] = np.maximum(
            cases.where(pops).numbers(parse_rule("pop_up_benefit", "the `pop_up` form")) * part[pops] - amount[pops], 0
        )
    rows = rows.with_columns(
        joint=joint,
        spouse_sex=spouse_sex * joint,
        spouse_age=(spouse_age + wait) * joint,
        survivor=col("member") * col("survivor_share") * pl.Series(there),
        alone=(pop_up > 0) * -chance * there,
        survivor_refund=pl.when(col("survivor_share") > 0, col("refund_months") > 0)
        .then(1 / col("survivor_share"))
        .otherwise(0.0),
        pop_up_by=pop_up,
    )
    married = col("member") * pl.Series(there)
    return rows.with_columns(member=married, alone=-married) if couple else rows


def _is_paid_jointly(basis: Basis, benefit: InactiveBenefit, members: pl.DataFrame) -> pl.Series:
    """A benefit that stands `instead` may work out its survivor's share from a form that the plan does not list."""
    joint = pl.Series([name for name, form in basis.plan.forms.items() if form.survivor_share], dtype=pl.String)
    form = plain_codes(members["payment_form"])
    by_form = form.is_not_null() if benefit.instead else form.is_in(plain_codes(joint).to_list())
    return (members["survivor_share"] > 0).fill_null(by_form).fill_null(False) & (
        members["status"] != "terminated_vested"
    )


def _cola_base(basis: Basis, benefit: InactiveBenefit, cases: RuleContext, amount: Floats) -> Floats:
    if benefit.instead and basis.plan.cola.kind == "simple":
        first = cases.array("base_benefit") * part_of_pension(basis, benefit, cases, rising=True)
        return np.where(np.isnan(first), amount, first)
    return amount


def _cola_cap(cola_terms: ColaTerms, cases: RuleContext, rates: Floats, *, own: bool) -> Floats:
    cap = np.full(len(rates), np.inf)
    if cola_terms.rules.cap and (rises := rates != 0).any():
        cap[rises] = cases.where(rises).numbers(cola_terms.rules.cap)
    if own and INDEXED_CAP in cases.members.columns:
        return np.where(np.isnan(indexed := cases.array(INDEXED_CAP)), cap, indexed)
    return cap


def _parts(
    cola_terms: ColaTerms, rows: pl.DataFrame, amount: Floats, base: Floats, cap: Floats
) -> Iterator[pl.DataFrame]:
    """`rows` are for a pension of 1. The parts are those of cola.py."""
    rates, first_rise = rows["rate"].to_numpy(), rows["first_rise"].to_numpy()
    sizes: dict[Part, Floats]
    if cola_terms.has_fixed_cap:
        to_cap, capped = rises_to_cap(amount, cap, rates), np.where(np.isfinite(cap), cap, 0)
        sizes = {"rising": amount, "beyond_cap": capped, "level": -capped}
    else:
        to_cap, rising = np.full(len(amount), YEARS), np.minimum(base, cap)
        sizes = {"rising": rising, "level": amount - rising}
    for part, size in sizes.items():
        sized = rows.with_columns(
            size=size, cap=cap, part=pl.lit(part), **cola_terms.columns(part, rates, first_rise, to_cap)
        )
        yield sized.with_columns(col("member", "survivor", "alone") * col("size")).filter(
            (size != 0) | (part == "rising")
        )
