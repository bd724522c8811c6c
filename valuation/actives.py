"""The liability for members in service."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from muster.project.basis import Basis
from muster.project.calendar import year_of
from muster.project.errors import Problem, ProjectError
from muster.valuation.benefits import BenefitValuer
from muster.valuation.careers import project_careers, years_since_entry
from muster.valuation.cost_methods import EntryAgePercent
from muster.valuation.results import Part, flow_rows

# Members projected at once. Each array then fits in the processor's cache, or nearly.
BATCH = 4096


def value_actives(basis: Basis, members: pl.DataFrame, as_of: date, cola: float) -> Iterator[Part]:
    if not basis.plan.benefits:
        whose = f"the group `{basis.group}`" if basis.group else "active members"
        cause = f"The plan gives no benefits to {whose}, such as {basis.cases(members).place(0)}."
        raise ProjectError(Problem("muster.yml (plan)", cause, "Add `benefits`, or a group that fits."))
    basis.mortality("active")  # without it, careers would never end
    valuers = [BenefitValuer(basis, benefit, year_of(as_of), cola) for benefit in basis.plan.benefits]
    for (fund,), in_fund in members.partition_by("fund", as_dict=True).items():
        age = in_fund["age"].to_numpy().astype(np.int64)
        entry_age = age - years_since_entry(age, in_fund["service"].to_numpy())
        # Members of like entry age have careers of like length, so few cells are wasted.
        for batch in in_fund[np.argsort(entry_age, kind="stable")].iter_slices(BATCH):
            yield Part(values=_value_batch(basis, batch, as_of, valuers))
        for valuer in valuers:
            yield Part(flows=flow_rows(valuer.cash_flow(), fund, "active"))


def _value_batch(basis: Basis, members: pl.DataFrame, as_of: date, valuers: list[BenefitValuer]) -> pl.DataFrame:
    careers = project_careers(basis, members, as_of)
    method = EntryAgePercent(basis, careers)
    costs = [method.costs(valuer.value(careers)) for valuer in valuers]
    return members.select(
        "row_id",
        pvb=sum(cost.pvb for cost in costs),
        aal=sum(cost.aal for cost in costs),
        normal_cost=sum(cost.normal_cost for cost in costs),
        pv_future_salary=method.pv_future_salary,
        pay=careers.pay[careers.now, np.arange(members.height)],
    )
