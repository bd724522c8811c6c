"""What a pension of 1 pays in each month, if it is paid."""

import numpy as np
import polars as pl

from muster.project.arrays import Floats, Ints
from muster.project.payments import INSTALLMENTS, Installments
from muster.project.schema.valuation import Payments
from muster.valuation.factors.profiles import YEARS, Columns, distinct, profiles_in

SCHEDULE = ("cola", "simple", "first_cola", "most_rises", "refund_months", "certain_months", "term_months")


def risen_by(rows: pl.DataFrame, month: int) -> Floats:
    """What each pension of 1 has become by a month."""
    schedules, schedule = distinct(profiles_in(rows), SCHEDULE[:4], rows.height)
    return _risen(schedules, np.array([month])).ravel()[schedule]


def first_year_paid(rows: pl.DataFrame, payments: Payments, interest: float) -> Floats:
    """The first year's payments on each pension of 1, if nobody dies, with interest to the year's end."""
    installments, (schedules, schedule) = INSTALLMENTS[payments], distinct(profiles_in(rows), SCHEDULE, rows.height)
    amounts = _risen(schedules, installments.month) * (installments.month < schedules["term_months"][:, None])
    paid: Floats = (amounts @ (installments.weight * (1 + interest) ** (1 - installments.time)))[schedule]
    return paid


def first_year_refund(rows: pl.DataFrame, payments: Payments) -> Floats:
    """What a death in the first year leaves to refund of each pension of 1."""
    schedules, schedule = distinct(profiles_in(rows), SCHEDULE, rows.height)
    refunds = amounts_due(schedules, INSTALLMENTS[payments], 1)[2]
    return np.zeros(rows.height) if refunds is None else refunds[schedule, 0]


def amounts_due(schedules: Columns, installments: Installments, years: int) -> tuple[Floats, Floats, Floats | None]:
    """The payments [schedule, year, installment] that are certain, those that depend on a life, and any
    refund [schedule, year] due on a death."""
    refund, certain, term = (schedules[name][:, None, None] for name in SCHEDULE[4:])
    month = 12 * np.arange(years)[:, None] + installments.month
    amounts, refunds = installments.weight * _risen(schedules, month) * (month < term), None
    if refund.any():
        yearly = amounts.sum(axis=2)
        paid_by_midyear = np.cumsum(yearly, axis=1) - yearly + amounts[:, :, installments.month < 6].sum(axis=2)
        refunds = np.maximum(refund[:, :, 0] / 12 - paid_by_midyear, 0)
    sure = amounts * (month < certain)
    return sure, amounts - sure, refunds


def _risen(schedules: Columns, month: Ints) -> Floats:
    """As [schedule, ...]."""
    cola, simple, first, most = (schedules[name][:, None] for name in SCHEDULE[:4])
    rises = np.minimum(np.maximum((month.ravel() - first) // 12 + 1, 0), most)
    counts = np.arange(min(rises.max(initial=0), YEARS) + 1)
    levels = np.where(simple, 1 + cola * counts, (1 + cola) ** counts)
    risen: Floats = np.take_along_axis(levels, rises, axis=1).reshape(-1, *month.shape)
    return risen
