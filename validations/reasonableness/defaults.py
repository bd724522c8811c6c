"""What Muster supplies for want of an input, where that can move a result of the run."""

from collections.abc import Iterator, Sequence

import polars as pl

from muster.project.fields import DECREMENTS
from muster.project.model import Project
from muster.project.notices import Area, Default
from muster.project.rates import RateTable
from muster.project.schema.base import Section
from muster.project.schema.experience import Experience
from muster.validations.reasonableness.membership import Membership
from muster.valuation.funding.fund_result import FundResult
from muster.valuation.funding.funds import POOL

_TIMES = {0.5: "middle"}


def _left_out(stage: Area, path: str, section: Section, **reasons: object) -> Iterator[Default]:
    """For each key with a reason, unless the project gives it."""
    for key, reason in reasons.items():
        if reason and key not in section.model_fields_set:
            value = getattr(section, key)
            text = _TIMES[value] if key == "paid" else f"{value:g}" if isinstance(value, float) else str(value).lower()
            yield Default(stage, f"{path}.{key}", text, str(reason))


def valuation_defaults(project: Project, groups: Sequence[Membership]) -> Iterator[Default]:
    for group in groups:
        yield from _conventions(project, group)
        yield from _assumptions(f"assumptions.{project.main_assumptions}", group)
        yield from _provisions(group)
    yield from _records(groups)


def _conventions(project: Project, group: Membership) -> Iterator[Default]:
    settings, actives = project.valuation, "active" in group.statuses
    entry_age = actives and settings.cost_method in ("entry_age_percent", "entry_age_amount")
    yield from _left_out(
        "valuation",
        "valuation",
        settings,
        cost_method=actives and "It divides the present value between accrued liability and normal costs.",
        funding_span=entry_age and "Each benefit is funded over the whole career.",
        decrement_timing=actives and "Members leave half way through a year.",
        payments=group.annuities and "Pensions are paid at the start of each month.",
        age_basis="Ages are to the nearest birthday.",
    )
    if actives:
        yield from _eligibility(project)
    for name in DECREMENTS if actives and isinstance(timing := settings.decrement_timing, dict) else ():
        if name not in timing and (name == "death" or name in group.basis.rates):
            yield Default("valuation", f"valuation.decrement_timing.{name}", "middle", "It is not named.")
    if actives and not project.has_pay:
        reason = "No benefit goes by pay, so entry age normal is level dollar. Any pay in the census stays as it is."
        yield Default("valuation", f"assumptions.{project.main_assumptions}.salary_increase", "none", reason)


def _eligibility(project: Project) -> Iterator[Default]:
    if project.valuation.eligibility_at is None:
        reason = "Eligibility and the retirement rate are read at this point in the year."
        yield Default("valuation", "valuation.eligibility_at", project.valuation.eligibility_moment, reason)


def _assumptions(path: str, group: Membership) -> Iterator[Default]:
    basis, actives = group.basis, "active" in group.statuses
    yield from _left_out(
        "valuation", path, basis.assumptions, rates_are=actives and "Decrement rates are added up as they stand."
    )
    for name in ("retirement", "termination", "disability") if actives else ():
        if name not in basis.rates:
            yield Default("valuation", f"{path}.{name}", "0", f"No {name} is assumed.")
    for name, rate in basis.rates.items():
        if (
            isinstance(table := rate.source, RateTable)
            and "age" in table.steps
            and getattr(basis.assumptions, name).interpolation is None
        ):
            ages = table.rows["age"].unique().sort().diff().drop_nulls()
            if len(ages) > 2 and (ages > 1).all():
                yield Default(
                    "valuation", f"{path}.{name}.interpolation", "step", "Each age's rate holds up to the next's."
                )
    if "cola" not in basis.rates and any(benefit.has_cola for benefit in group.annuities):
        yield Default("valuation", f"{path}.cola", "0", "Pensions never rise.")
    for life, other in (("deferred", "active"), ("spouse", "beneficiary")):
        if life in group.lives and life not in basis.tables:
            yield Default("valuation", f"{path}.mortality.{life}", f"as `{other}`", "It has no table of its own.")
    for life, spec in basis.assumptions.mortality:
        if spec and life in group.lives and spec.scale is None:
            yield Default("valuation", f"{path}.mortality.{life}.scale", "none", "Mortality never improves.")
    if "drop" in group.statuses and basis.plan.drop and "drop_retirement" not in basis.rates:
        yield Default("valuation", f"{path}.drop_retirement", "0", "Members stay in DROP for all their `years_left`.")


def _provisions(group: Membership) -> Iterator[Default]:
    plan = group.basis.plan
    if group.has_cola:
        cap = plan.cola.cap and plan.cola.kind == "compound" and "The cap rises with each COLA. A fixed one costs less."
        yield from _left_out("valuation", "plan.cola", plan.cola, kind="Each rise builds on the last.", cap_is=cap)
        if plan.cola.month is None:
            yield Default("valuation", "plan.cola.month", "none", "Pensions in pay next rise in a year.")
        if plan.cola.wait_months is None:
            reason = "A new pension is paid for this long before it rises."
            yield Default("valuation", "plan.cola.wait_months", "1" if plan.cola.month else "12", reason)
    if group.benefits and "retirement" not in plan.eligibility and "retirement" in group.basis.rates:
        reason = "Retirement and termination rates both apply at every age."
        yield Default("valuation", "plan.eligibility.retirement", "none", reason)
    if group.benefits and not plan.contributions:
        yield Default("valuation", "plan.contributions", "none", "Members pay nothing toward the normal cost.")
    elif plan.contributions and group.benefits and group.basis.reads_balance:
        yield from _left_out("valuation", "plan.contributions", plan.contributions, interest="Balances earn nothing.")
    if not plan.equivalence and any(
        benefit.elections or benefit.reduced_from or benefit.as_if_elected for benefit in group.benefits
    ):
        reason = "Optional forms and early pensions are converted on the valuation's own interest and mortality."
        yield Default("valuation", "plan.equivalence", "the valuation's basis", reason)
    for name, account in plan.accounts.items() if group.benefits else ():
        yield from _left_out("valuation", f"plan.accounts.{name}", account, interest="Balances earn nothing.")
    if plan.drop and group.benefits and not group.basis.has_future_drop:
        reason = "No active member is assumed to enter DROP."
        yield Default("valuation", "drop_entry", "none", reason)
    if plan.drop and ("drop" in group.statuses or group.basis.has_future_drop):
        yield from _left_out("valuation", "plan.drop", plan.drop, interest="DROP accounts earn nothing.")


def _records(groups: Sequence[Membership]) -> Iterator[Default]:
    def lacking(name: str, kinds: Sequence[pl.DataFrame]) -> int:
        return sum(int((rows["record count"] - rows[name]).sum()) for rows in kinds)

    joint = [group.with_survivors for group in groups]
    paying = [g.kinds.filter(status="active") for g in groups if g.basis.plan.contributions and g.basis.reads_balance]
    for name, kinds, value, whose in (
        ("beneficiary_birth_date", joint, "by `husband_older_by`", "with a survivor's benefit"),
        ("beneficiary_sex", joint, "the other sex", "with a survivor's benefit"),
        ("contribution_balance", paying, "0", "of active members"),
    ):
        if count := lacking(name, kinds):
            yield Default("valuation", name, value, f"It is empty in {count:,} of the records {whose}.")


def study_defaults(project: Project, study: Experience) -> Iterator[Default]:
    exact = study.method == "exact"
    yield from _left_out(
        "experience",
        "experience",
        study,
        method="Exposure is counted from the yearly censuses.",
        rate_year=exact and "Years of exposure run from birthdays.",
        rehires=exact and "Service is the time since each spell's hire date.",
        retirement_gap_days=not exact and "A pension that starts this soon after leaving is a retirement.",
        confidence="It sets the width of the intervals.",
    )
    full = "It sets the standard of full credibility, and so how far proposals move."
    credibility = dict.fromkeys(("confidence", "error", "model"), full)
    yield from _left_out("experience", "experience.credibility", study.credibility, **credibility)
    if not exact:
        reason = "Members with this much service are taken to get no merit increase."
        yield from _left_out("experience", "experience.salary", study.salary, merit_ends=reason)
        yield from _left_out("valuation", "valuation", project.valuation, age_basis="Ages are to the nearest birthday.")
    yield from _eligibility(project)
    has_scale = any(rates.salary_increase for own in project.assumptions.values() for rates in (own, *own.groups))
    if not exact and has_scale and project.valuation.salary_is is None:
        reason = "The census is taken to hold the coming year's pay. Last year's would show each increase a year late."
        yield Default("experience", "valuation.salary_is", "coming_year", reason)


def funding_defaults(project: Project, result: FundResult) -> Iterator[Default]:
    fund, settings, funding = result.fund, result.fund.settings, project.funding
    path = f"funding.funds.{fund.name}" if funding and funding.funds and fund.name != POOL else "funding"
    assets, smoothed = settings.assets, settings.assets.method != "market"
    if not fund.in_pool:
        yield from _left_out(
            "funding",
            f"{path}.assets",
            assets,
            method=assets.actuarial_value is None and "The actuarial value is the market value, with no smoothing.",
            years=smoothed and "Gains and losses are recognized over this many years.",
            half_year_interest=fund.years and "It gives the expected return on the year's cash flow.",
        )
        if smoothed and assets.expected_on is None:
            value = "market" if assets.method == "fixed" else "actuarial"
            yield Default("funding", f"{path}.assets.expected_on", value, "A return is expected on this value.")
    if settings.amortization and result.contribution:
        yield from _left_out(
            "funding",
            f"{path}.amortization",
            settings.amortization,
            growth="Payments are level dollar.",
            paid="Payments fall at this point in the year.",
            period=settings.projection and not settings.amortization.has_layers and "The period counts down.",
        )
        yield from _left_out(
            "funding",
            f"{path}.contribution",
            settings.contribution,
            paid="The contribution has interest up to this point in the year.",
            expenses=not settings.contribution.stated("expense_rate") and "The contribution covers no expenses.",
        )
        if "member_contributions" not in result.figures:
            key = f"{path}.liabilities.member_contributions"
            yield Default("funding", key, "0", "The employer pays the whole normal cost.")
        if settings.contribution.follows_last_rate and settings.prior.employer_rate is None:
            reason = "Last year's rate is worked out again, with no phase-in, collar or hold."
            yield Default("funding", f"{path}.prior.employer_rate", f"{result.last_rate:.2%}", reason)
    if (lag := settings.contribution.lag) and (settings.projection or settings.gasb) and not lag.already_set:
        reason = "Until the lag is over, the employer is taken to pay what today's valuation gives with no lag."
        yield Default("funding", f"{path}.contribution.lag.already_set", "today's, with no lag", reason)
    if lag and lag.carried_by in ("payroll", "both") and settings.payroll_growth is None:
        reason = "Payroll grows at this rate up to the fiscal year of the contribution."
        yield Default("funding", f"{path}.payroll_growth", f"{fund.growth:.2%}", reason)
    if result.contribution and settings.contribution.fixed_rate and settings.payroll_growth is None:
        reason = "Payroll grows at this rate, and with it the contribution that sets the funding period."
        yield Default("funding", f"{path}.payroll_growth", f"{fund.growth:.2%}", reason)
    if settings.projection and not settings.projection.benefit_payments:
        reason = "The projection is of today's members alone."
        yield from _left_out("funding", f"{path}.projection", settings.projection, new_entrants=reason)
    if result.last_year and settings.prior.expected_contributions is None and not fund.last_closed:
        expected = result.last_year.expected_contributions
        value = "those paid" if expected is None else f"{expected:,.0f}"
        yield Default("funding", f"{path}.prior.expected_contributions", value, "It sets the expected UAAL.")
    if result.gain_loss and project.prior_date and funding and not (funding.prior_assumptions or fund.closed):
        reason = "Last year is valued on today's assumptions, so no change of them is shown."
        yield Default("funding", "funding.prior_assumptions", project.main_assumptions or "", reason)
