"""Active members' records a year on, as the valuation expects them of those who stay."""

from datetime import date

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.rules.context import SERVICE_PLACES
from muster.valuation.accounts import deposit_growth
from muster.valuation.actives.pay import history_fields
from muster.valuation.actives.projection import coming_pay, deposit_rates, limited_pay, yearly_service


def actives_a_year_on(basis: Basis, members: pl.DataFrame, as_of: date) -> pl.DataFrame:
    today = basis.cases(members, as_of)
    pay = coming_pay(basis, today)
    # One who is sure to leave needs no raise, and the salary scale may have none.
    raised = pay * (1 + np.nan_to_num(basis.rate("salary_increase").attempt(today)))
    changes: dict[str, pl.Expr | Floats] = {
        "salary": pay if basis.settings.salary_is == "prior_year" else raised,
        "service": (today.array("service") + yearly_service(basis, today)).round(SERVICE_PLACES),
    }
    if history := history_fields(members):
        years = {0: "salary", **history}
        changes |= {name: pl.lit(None, pl.Float64) for name in history.values()}
        changes |= {f"salary_{back + 1}": pl.col(name) for back, name in years.items()}
    counted = limited_pay(basis, today, pay) if basis.plan.every_account else pay
    for name, account in basis.plan.every_account.items():
        paid_in = deposit_rates(account, today, counted) * counted * deposit_growth(account)
        changes[name] = np.nan_to_num(today.array(name)) * (1 + account.interest) + paid_in
    return members.with_columns(**changes)
