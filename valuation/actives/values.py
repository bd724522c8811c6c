"""The liability for members in service."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from muster.project.basis import Basis
from muster.project.errors import Problem, ProjectError
from muster.project.rules.context import Floats
from muster.project.schema.valuation import RESULTS
from muster.valuation.actives.benefit_value import Worth
from muster.valuation.actives.benefits import BenefitValuer
from muster.valuation.actives.cohorts.batches import batches
from muster.valuation.actives.cohorts.grouping import SALARY
from muster.valuation.actives.cost_methods import METHODS, Discounting
from muster.valuation.actives.pay import history_fields
from muster.valuation.actives.projection import Careers, project_careers
from muster.valuation.factors.cola import Increases
from muster.valuation.results import Detail, Part, by_fund, flow_rows


def value_actives(basis: Basis, members: pl.DataFrame, increases: Increases, detail: Detail) -> Iterator[Part]:
    if not basis.plan.benefits:
        whose = f"the group `{basis.group}`" if basis.group else "active members"
        cause = f"The plan gives no benefits to {whose}, such as {basis.cases(members).place(0)}."
        raise ProjectError(Problem("muster.yml (plan)", cause, "Add `benefits`, or a group that fits."))
    basis.mortality("active")  # without it, careers would never end
    valuers, horizon = [BenefitValuer(basis, benefit, increases) for benefit in basis.plan.benefits], 75
    for fund, in_fund in by_fund(members):
        for paths in batches(basis, basis.cases(in_fund, increases.as_of).members, increases.as_of, detail):
            careers = project_careers(basis, paths, increases.as_of, horizon)
            horizon = int(careers.cases.array("age")[careers.reached].max())
            yield _value_batch(careers, valuers, detail)
        for valuer in valuers if detail.cash_flows else ():
            yield Part(flows=flow_rows(valuer.cash_flow(), fund, "active", valuer.benefit.health))


def _value_batch(careers: Careers, valuers: list[BenefitValuer], detail: Detail) -> Part:
    paths, d = careers.paths, Discounting(careers)
    members, method, earned = paths.members, METHODS[d.settings.cost_method](d), careers.pay * d.worked
    of_pay = {"pv_future_salary": d.value(earned), "pv_first_salary": d.first_year(earned)}
    of_pay["pay"] = careers.pay[careers.this_year]
    if careers.contribution_rate is not None:
        of_pay["member_contributions"] = careers.contribution_rate[careers.this_year] * of_pay["pv_first_salary"]
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros(members.height))
    totals |= {name: paths.each(by_path) * paths.factor(SALARY) for name, by_path in of_pay.items()}
    if detail.first_year:
        totals |= {f"chance_{name}": paths.each(rates[careers.this_year]) for name, rates in careers.exits.items()}
    by_benefit, worths = [Part().benefits], {}
    for valuer in valuers:
        benefit, worth = valuer.benefit, valuer.value(careers, gather=detail.cash_flows, keep_amounts=detail.years)
        pvb = worth.total(d.at_valuation)
        costs = dict(zip(RESULTS, (pvb, *method(worth, pvb, partial(_revalue, valuer, worth))), strict=True))
        for name, cost in costs.items():
            totals[f"health_{name}" if benefit.health else name] += cost
        if detail.first_year and not benefit.health:
            totals[f"cost_{benefit.decrement}"] += worth.total(d.in_first_year)
        if detail.benefits:
            about = {"benefit": benefit.name, "decrement": benefit.decrement, "health": benefit.health}
            by_benefit.append(members.select("row_id", **{name: pl.lit(v) for name, v in about.items()}, **costs))
        if detail.years:
            worths[benefit.name] = worth
    years = _years(d, earned, worths) if detail.years else pl.DataFrame()
    values = members.select("row_id", "fund", "status").hstack(pl.DataFrame(totals))
    part = Part(values, pl.concat(by_benefit), years=years)
    return replace(part, payroll=_payroll(d, earned, totals)) if detail.cash_flows else part


def _payroll(d: Discounting, earned: Floats, by_member: dict[str, Floats]) -> pl.DataFrame:
    """What is left to fund after this year is spread over later years as entry age spreads it."""
    careers, paths = d.careers, d.careers.paths
    ahead = np.maximum(np.arange(len(earned))[:, None] - careers.now, 0).ravel()
    present = careers.from_now * paths.total(SALARY)
    expected = present * earned * d.v**d.settings.exit_time
    paying = d.cost_base * d.worked
    later = d.value(paying) - d.first_year(paying)
    streams = {"pay": present * careers.pay}
    for kind in ("", "health_"):
        pvb, aal, normal_cost = (paths.summed(by_member[f"{kind}{name}"]) for name in RESULTS)
        share = np.divide(pvb - aal - normal_cost, later, out=np.zeros_like(pvb), where=later > 1e-11)
        streams[f"{kind}normal_cost"] = careers.from_now * paying * d.v**d.settings.exit_time * share
        streams[f"{kind}normal_cost"][careers.this_year] = normal_cost
    streams["member_contributions"] = expected * (0 if careers.contribution_rate is None else careers.contribution_rate)
    rows = pl.DataFrame({name: np.bincount(ahead, stream.ravel()) for name, stream in streams.items()})
    return rows.select(pl.lit(paths.members["fund"][0]).alias("fund"), pl.int_range(pl.len()).alias("ahead"), pl.all())


def _revalue(valuer: BenefitValuer, worth: Worth, careers: Careers) -> Worth:
    only_balance_differs = careers.accrued is None and not history_fields(careers.cases.members)
    return worth if only_balance_differs and not valuer.reads_balance else valuer.value(careers)


def _years(d: Discounting, earned: Floats, worths: dict[str, Worth]) -> pl.DataFrame:
    """The arrays behind the totals, a row for each member and year."""
    careers = d.careers
    grids = {name: careers.grid(name) for name in ("year", "age", "service")} | {"pay": careers.pay}
    grids |= {f"rate of {decrement}": rates for decrement, rates in careers.exits.items()}
    grids |= {
        "in service from entry": careers.from_entry,
        "in service": careers.from_now,
        "value of pay": d.at_valuation * earned,
    }
    for name, worth in worths.items():
        grids[f"amount of {name}"] = np.broadcast_to(worth.amounts, earned.shape)
        grids[f"value of {name}"] = d.at_valuation * worth.grid
    rows = pl.DataFrame(
        {"row_id": careers.cases.column("row_id"), **{name: grid.ravel() for name, grid in grids.items()}}
    )
    return rows.filter(careers.reached)
