"""A former member's pension, as the census and the plan's forms describe it."""

from collections.abc import Iterator
from datetime import date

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
from muster.valuation.deferral import married_at_start, pensions_behind, survival_to_start
from muster.valuation.factors.cola import ColaTerms, Part, rises_to_cap
from muster.valuation.factors.cola_rates import cola_rates
from muster.valuation.factors.lives import survival
from muster.valuation.factors.profiles import NEVER, YEARS, Columns
from muster.valuation.inactives.benefits import benefits_of, part_of_base, part_of_pension, years_deferred

col = pl.col
# On a record that the valuation has rolled on: what its cap has become. No census field can have such a name.
INDEXED_CAP = "indexed cap"
_FORM = ("survivor_share", "pop_up", *Guarantees.model_fields)


def own_pensions(
    basis: Basis, benefit: InactiveBenefit, cases: RuleContext, life: Life, cola_terms: ColaTerms
) -> tuple[pl.DataFrame, bool]:
    """For each part of each `case`'s pension: its profile when payments start, and each stream's amount times the
    chance of that start. Also whether any COLA rate would change later."""
    members, as_of = cases.members, cola_terms.as_of
    sex, age = sex_index(members["sex"]), members["age"].to_numpy().astype(np.int64)
    year, wait = np.full(len(age), year_of(as_of)), _wait(basis, benefit, cases, life, age)
    tables: tuple[Life, Life] = (life, "retired" if life == "deferred" else life)
    chance = survival_to_start(basis, tables, sex, age, year, years_deferred(basis, benefit, cases, wait), wait)
    amount, paid = bounded(cases, benefit.annuity, "an amount"), _months_paid(benefit, cases, life, wait, as_of)
    part, form = part_of_pension(basis, benefit, cases), _forms(basis, benefit, cases, life)
    with np.errstate(all="ignore"):
        refund = form["cash_refund"] * 12 * cases.array("contribution_balance") * part / amount
    rows: Columns = {"case": np.arange(len(age)), "sex": sex, "age": age + wait, "year": year + wait, "wait": wait}
    rows["certain_months"] = _whole_months(12 * form["certain_years"] - np.nan_to_num(paid))
    rows["refund_months"] = _whole_months(np.nan_to_num(refund, posinf=NEVER))
    rows |= _with_spouses(basis, benefit, rows, form, cases, chance, amount, part)
    ending_age = rows["spouse_age" if benefit.ends_at_age_of == "spouse" else "age"]
    term = _months_to_run(members, form, paid, wait, ending_age, as_of)
    others = benefits_of(basis, members["status"][0]) if benefit.offsets else []
    for pension in pensions_behind(benefit, others):  # an offset ends with its pension
        sooner = _wait(basis, pension, cases, life, age)
        had, its_form = _months_paid(pension, cases, life, sooner, as_of), _forms(basis, pension, cases, life)
        term = np.fmin(term, _months_to_run(members, its_form, had, sooner, age + sooner, as_of) - 12 * (wait - sooner))
    rows["term_months"] = _whole_months(term)
    rates, changes = cola_rates(basis, cases, wait, as_of) if benefit.has_cola else (np.zeros(len(age)), False)
    new = cola_terms.first_rise(12 * wait, age + wait)
    in_pay = cola_terms.first_rise(0 * wait, age, np.nan_to_num(paid, nan=NEVER).astype(np.int64))
    rows |= {"rate": rates, "first_rise": np.where((wait > 0) | (life == "deferred"), new, in_pay)}
    base, cap = _cola_base(basis, benefit, cases, amount), _cola_cap(cola_terms, cases, rates, own=benefit.instead)
    parts = list(_parts(cola_terms, rows, amount, base, cap, popped=False))
    # Once alone, a member with a pop-up has the larger pension in place of the reduced one.
    if (pops := rows["pop_up_by"] > 0).any():
        popped, share = amount + rows["pop_up_by"], np.divide(base, amount, out=np.ones(len(amount)), where=amount > 0)
        larger = rows | {"member": rows["alone_at_start"], "survivor": 0 * chance, "alone": -rows["alone"]}
        larger = {name: values[pops] for name, values in larger.items()}
        parts += _parts(cola_terms, larger, popped[pops], (share * popped)[pops], cap[pops], popped=True)
    return pl.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]}), changes


def _months_paid(benefit: InactiveBenefit, cases: RuleContext, life: Life, wait: Ints, as_of: date) -> Floats:
    """So far; NaN where that is not known."""
    if life == "deferred":
        return np.full(len(wait), np.nan)
    since = completed_months(col("retirement_date"), pl.lit(first_day_after(as_of)))
    paid = _months(cases.members, "retirement_date", since).clip(0)
    if benefit.starts_at:  # it began at that age, or on retiring if later
        paid = np.fmin(paid, 12 * (cases.array("age") - starting_age(cases, benefit.starts_at)))
    return np.where(wait == 0, paid, np.nan)


def _months_to_run(
    members: pl.DataFrame, form: dict[str, Floats], paid: Floats, wait: Ints, age_then: Floats, as_of: date
) -> Floats:
    """From the end of the wait."""
    to_end = completed_months(pl.lit(first_day_after(as_of)), col("benefit_end_date"))
    limits = [
        _months(members, "benefit_end_date", to_end) + 1 - 12 * wait,
        12 * form["term_years"] - np.nan_to_num(paid),
        12 * (form["ends_at"] - age_then),
    ]
    months: Floats = np.fmin.reduce(limits, initial=NEVER)
    return np.where(months < NEVER, months, np.inf)


def _months(members: pl.DataFrame, field: str, months: pl.Expr) -> Floats:
    """NaN where the date in `field` is empty."""
    if not members[field].count():
        return np.full(members.height, np.nan)
    return members.select(months).to_series().cast(pl.Float64).to_numpy()


def _whole_months(months: Floats) -> Ints:
    return np.clip(np.round(months), 0, NEVER).astype(np.int64)


def _wait(basis: Basis, benefit: InactiveBenefit, cases: RuleContext, life: Life, age: Ints) -> Ints:
    starts_at = benefit.starts_at
    if life == "deferred" and (starts_at := starts_at or basis.assumptions.deferred_start_age) is None:
        raise basis.lacks("deferred_start_age")
    wait: Ints = np.maximum(starting_age(cases, starts_at) - age, 0)
    return wait


def _forms(basis: Basis, benefit: InactiveBenefit, cases: RuleContext, life: Life) -> dict[str, Floats]:
    """Each member's form: what the record says, then its `payment_form`, then the benefit's own terms.

    True is 1, and a term that is not stated is NaN.
    """
    members, forms = cases.members, basis.plan.forms
    terms = {name: np.full(len(cases), getattr(benefit, name), dtype=np.float64) for name in Guarantees.model_fields}
    terms["survivor_share"] = bounded(cases, benefit.survivor_share, "a survivor share", 1)
    terms["pop_up"] = np.zeros(len(cases))

    def overlay(name: str, values: Floats) -> None:
        terms[name] = np.where(np.isnan(values), terms[name], values)

    if benefit.instead and forms and members["payment_form"].count():
        codes, given = plain_codes(pl.Series(list(forms))), plain_codes(members["payment_form"])
        number = given.replace_strict(codes, range(len(forms)), default=-1, return_dtype=pl.Int64).to_numpy()
        # A beneficiary's record often has a code of its own, for a life pension.
        if life != "beneficiary" and (unknown := given.is_not_null().to_numpy() & (number < 0)).any():
            cause = "Its `payment_form` is not one of the plan's `forms`."
            remedy = "Add that form, or map the code in the layout."
            raise DataError(Problem(cases.place(int(unknown.argmax())), cause, remedy), row_ids=cases.row_ids(unknown))
        for name in _FORM:
            overlay(name, np.array([*(getattr(form, name) for form in forms.values()), None], dtype=np.float64)[number])
    for name in ("survivor_share", "certain_years") if benefit.instead else ():
        overlay(name, members[name].cast(pl.Float64).to_numpy())
    # A beneficiary's record often repeats the share that gave rise to it. Nobody survives a survivor.
    return terms | {"survivor_share": terms["survivor_share"] * (life != "beneficiary")}


def _with_spouses(
    basis: Basis,
    benefit: InactiveBenefit,
    rows: Columns,
    form: dict[str, Floats],
    cases: RuleContext,
    chance: Floats,
    amount: Floats,
    part: Floats,
) -> Columns:
    """A named beneficiary must live through any deferral. Any other is there if `married`, or a joint form is paid."""
    couple, share, members = benefit.paid_to == "couple", form["survivor_share"], cases.members
    joint, sex, wait = (share > 0) | couple, rows["sex"], rows["wait"]
    spouse_sex, spouse_age, there, pop_up = 0 * sex, 0 * sex, np.ones(len(sex)), np.zeros(len(sex))
    if joint.any():
        stated = (members["beneficiary_sex"] == "F").cast(pl.Float64).to_numpy()
        spouse_sex = np.where(np.isnan(stated), 1 - sex, stated).astype(np.int64)
        age = age_on(col("beneficiary_birth_date"), members["as_of"][0], basis.settings.age_basis)
        ages = members.select(age).to_series().cast(pl.Float64).to_numpy()
        named, spouse_age = joint & ~np.isnan(ages), np.nan_to_num(ages).astype(np.int64)
        there = survival(basis, "spouse", spouse_sex, spouse_age, rows["year"] - wait, wait * named)
        if (unnamed := joint & ~named).any():
            spouse_age = np.where(unnamed, assumed_spouse(basis, sex, rows["age"] - wait)[1], spouse_age)
            if (unsure := unnamed & ~_is_paid_jointly(basis, benefit, members).to_numpy()).any():
                there[unsure] = married_at_start(basis, cases.where(unsure), lambda: wait[unsure])
    if (pops := (form["pop_up"] > 0) & joint).any():
        larger = cases.where(pops).numbers(parse_rule("pop_up_benefit", "the `pop_up` form"))
        pop_up[pops] = np.maximum(larger * part[pops] - amount[pops], 0)
    refunds = (share > 0) & (rows["refund_months"] > 0)
    return {
        "joint": joint,
        "spouse_sex": spouse_sex * joint,
        "spouse_age": (spouse_age + wait) * joint,
        "member": np.where(couple | (pop_up > 0), chance * there, chance),
        "alone_at_start": chance * (1 - there) * (not couple),
        "survivor": chance * share * there,
        "alone": -chance * there * (couple | (pop_up > 0)),
        "survivor_refund": np.divide(1, share, out=np.zeros(len(share)), where=refunds),
        "pop_up_by": pop_up,
    }


def _is_paid_jointly(basis: Basis, benefit: InactiveBenefit, members: pl.DataFrame) -> pl.Series:
    """A benefit that stands `instead` may work out its survivor's share from a form that the plan does not list."""
    joint = pl.Series([name for name, form in basis.plan.forms.items() if form.survivor_share], dtype=pl.String)
    form = plain_codes(members["payment_form"])
    reads_form = benefit.survivor_share and "payment_form" in basis.dependences.of(benefit.survivor_share).names
    by_form = form.is_not_null() if benefit.instead and reads_form else form.is_in(plain_codes(joint).to_list())
    return (members["survivor_share"] > 0).fill_null(by_form).fill_null(False) & (
        members["status"] != "terminated_vested"
    )


def _cola_base(basis: Basis, benefit: InactiveBenefit, cases: RuleContext, amount: Floats) -> Floats:
    if benefit.instead and basis.plan.cola.kind == "simple":
        first = cases.array("base_benefit") * part_of_base(basis, benefit, cases)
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
    cola_terms: ColaTerms, rows: Columns, amount: Floats, base: Floats, cap: Floats, *, popped: bool
) -> Iterator[Columns]:
    """`rows` are for a pension of 1. The parts are those of cola.py."""
    rates, first_rise = rows["rate"], rows["first_rise"]
    sizes: dict[Part, Floats]
    if cola_terms.has_fixed_cap:
        to_cap, capped = rises_to_cap(amount, cap, rates), np.where(np.isfinite(cap), cap, 0)
        sizes = {"rising": amount, "beyond_cap": capped, "level": -capped}
    else:
        to_cap, rising = np.full(len(amount), YEARS), np.minimum(base, cap)
        sizes = {"rising": rising, "level": amount - rising}
    for part, size in sizes.items():
        sized = {**rows, **cola_terms.columns(part, rates, first_rise, to_cap)}
        sized |= {"size": size, "cap": cap, "is_rising": part == "rising", "popped": popped}
        sized |= {stream: rows[stream] * size for stream in ("member", "survivor", "alone")}
        kept = (size != 0) | (part == "rising")
        yield {name: np.broadcast_to(values, len(size))[kept] for name, values in sized.items()}
