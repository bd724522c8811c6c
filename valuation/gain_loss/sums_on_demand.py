"""Lump sums that payees may draw at any time, such as a DROP account left in the plan.

The valuation takes them to be paid at once. What has gone from a record a year later is taken to have been.
"""

from datetime import date

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.calendar import age_on
from muster.project.fields import statuses
from muster.project.sums import totals_by
from muster.valuation.amounts import bounded, weight

ON_DEMAND = "due on demand"


def with_sums_apart(
    assumption_set: AssumptionSet, values: pl.DataFrame, records: pl.DataFrame, day: date, *, deferred_too: bool = False
) -> pl.DataFrame:
    """The `values`, with what these `records` have on demand taken out of `aal` and given as ON_DEMAND."""
    found = [pl.DataFrame(schema={"row_id": pl.Int64, ON_DEMAND: pl.Float64})]
    if any(benefit.lump_sum for basis in assumption_set for benefit in basis.plan.inactive_benefits):
        age = age_on(pl.col("birth_date"), day, assumption_set.default.settings.age_basis)
        whose = statuses("payee") + statuses("deferred") * deferred_too
        payees = records.filter(pl.col("status").is_in(whose), pl.col("status") != "drop")
        for basis, group in assumption_set.split(payees.with_columns(age=age), day):
            at_once = (b for b in basis.plan.inactive_benefits if b.lump_sum and not (b.is_paid_later or b.health))
            for benefit, status in ((b, status) for b in at_once for status in b.status):
                cases = basis.cases(group.filter(status=status), day)
                if len(cases) and len(cases := cases.where(cases.flags(benefit.when))):
                    share = weight(basis, benefit, status, cases)
                    amounts = bounded(cases, benefit.lump_sum, "an amount") * (1 if share is None else share)
                    found.append(pl.DataFrame({"row_id": cases.column("row_id"), ON_DEMAND: amounts}))
    if len(found) == 1:
        return values.with_columns(pl.lit(0.0).alias(ON_DEMAND))
    sums = totals_by(pl.concat(found), ["row_id"], [ON_DEMAND])
    values = values.join(sums, on="row_id", how="left", maintain_order="left")
    return values.with_columns(pl.col("aal") - pl.col(ON_DEMAND).fill_null(0), pl.col(ON_DEMAND).fill_null(0))
