"""The liability for members in service."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from muster.project.basis import Basis
from muster.project.cases import Floats
from muster.project.errors import Problem, ProjectError
from muster.project.schema.valuation import RESULTS
from muster.valuation.benefits import BenefitValuer, Worth
from muster.valuation.careers import Careers, project_careers, years_since_entry
from muster.valuation.cola import Increases
from muster.valuation.cost_methods import METHODS, Discounting
from muster.valuation.pay import history_fields
from muster.valuation.results import Detail, Part, flow_rows

# Members projected at once: enough to be worth a query, and few enough for the processor's cache.
BATCH = 8192


def value_actives(basis: Basis, members: pl.DataFrame, increases: Increases, detail: Detail) -> Iterator[Part]:
    if not basis.plan.benefits:
        whose = f"the group `{basis.group}`" if basis.group else "active members"
        cause = f"The plan gives no benefits to {whose}, such as {basis.cases(members).place(0)}."
        raise ProjectError(Problem("muster.yml (plan)", cause, "Add `benefits`, or a group that fits."))
    basis.mortality("active")  # without it, careers would never end
    valuers, horizon = [BenefitValuer(basis, benefit, increases) for benefit in basis.plan.benefits], 75
    for (fund,), in_fund in members.partition_by("fund", as_dict=True).items():
        age = in_fund["age"].to_numpy().astype(np.int64)
        entry_age = age - years_since_entry(age, in_fund["service"].to_numpy())
        # Members of like entry age have careers of like length, so few cells are wasted.
        for batch in in_fund[np.argsort(entry_age, kind="stable")].iter_slices(BATCH):
            careers = project_careers(basis, batch, increases.as_of, horizon)
            horizon = int(careers.cases.array("age")[careers.reached].max())
            yield _value_batch(careers, valuers, detail)
        for valuer in valuers if detail.cash_flows else ():
            yield Part(flows=flow_rows(valuer.cash_flow(), fund, "active", valuer.benefit.health))


def _value_batch(careers: Careers, valuers: list[BenefitValuer], detail: Detail) -> Part:
    members, d = careers.cases.members, Discounting(careers)
    method, earned = METHODS[d.settings.cost_method](d), careers.pay * d.worked
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros(members.height))
    totals |= {
        "pv_future_salary": d.value(earned),
        "pv_first_salary": d.first_year(earned),
        "pay": careers.pay[careers.this_year],
    }
    totals |= {f"chance_{decrement}": rates[careers.this_year] for decrement, rates in careers.exits.items()}
    if careers.contribution_rate is not None:
        totals["member_contributions"] = careers.contribution_rate[careers.this_year] * totals["pv_first_salary"]
    by_benefit, worths = [Part().benefits], {}
    for valuer in valuers:
        benefit, worth = valuer.benefit, valuer.value(careers, gather=detail.cash_flows)
        values = worth.grid(careers)
        costs = dict(zip(RESULTS, (d.value(values), *method(values, partial(_revalue, valuer, values))), strict=True))
        for name, cost in costs.items():
            totals[f"health_{name}" if benefit.health else name] += cost
        if not benefit.health:
            totals[f"cost_{benefit.decrement}"] += d.first_year(values)
        if detail.benefits:
            about = {
                "benefit": pl.lit(benefit.name),
                "decrement": pl.lit(benefit.decrement),
                "health": pl.lit(benefit.health),
            }
            by_benefit.append(members.select("row_id", **about, **costs))
        worths[benefit.name] = worth
    years = _years(d, earned, worths) if detail.years else pl.DataFrame()
    part = Part(members.select("row_id", "fund", "status", **totals), pl.concat(by_benefit), years=years)
    return replace(part, payroll=_payroll(d, earned, totals)) if detail.cash_flows else part


def _payroll(d: Discounting, earned: Floats, totals: dict[str, Floats]) -> pl.DataFrame:
    """What is left to fund after this year is spread over later pay, which is just what entry age does."""
    careers = d.careers
    ahead = np.maximum(np.arange(len(earned))[:, None] - careers.now, 0).ravel()
    expected = careers.from_now * earned * d.v**d.settings.exit_time
    later_pay = totals["pv_future_salary"] - totals["pv_first_salary"]
    streams = {"pay": careers.from_now * careers.pay}
    for kind in ("", "health_"):
        left = totals[f"{kind}pvb"] - totals[f"{kind}aal"] - totals[f"{kind}normal_cost"]
        streams[f"{kind}normal_cost"] = expected * np.divide(
            left, later_pay, out=np.zeros_like(left), where=later_pay > 1e-6
        )
        streams[f"{kind}normal_cost"][careers.this_year] = totals[f"{kind}normal_cost"]
    streams["member_contributions"] = expected * (0 if careers.contribution_rate is None else careers.contribution_rate)
    rows = pl.DataFrame({name: np.bincount(ahead, stream.ravel()) for name, stream in streams.items()})
    return rows.select(
        pl.lit(careers.cases.members["fund"][0]).alias("fund"), pl.int_range(pl.len()).alias("ahead"), pl.all()
    )


def _revalue(valuer: BenefitValuer, values: Floats, careers: Careers) -> Floats:
    only_balance_differs = careers.accrued is None and not history_fields(careers.cases.members)
    if only_balance_differs and not valuer.reads_balance:
        return values
    return valuer.value(careers).grid(careers)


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
        grids |= {
            f"amount of {name}": worth.grid(careers, worth.amount),
            f"value of {name}": d.at_valuation * worth.grid(careers),
        }
    rows = pl.DataFrame(
        {"row_id": careers.cases.column("row_id"), **{name: grid.ravel() for name, grid in grids.items()}}
    )
    return rows.filter(careers.reached)
