"""The liability for those in pay, those waiting for a pension, and those due a refund."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import polars as pl

from muster.project.basis import Basis
from muster.project.calendar import age_nearest, completed_months, year_of
from muster.project.fields import STATUSES, Life
from muster.project.mortality import sex_index
from muster.valuation.annuities import NEVER, PROFILE, CashFlow, Pensions, Stream, distinct, survival
from muster.valuation.exit_pensions import assumed_spouse
from muster.valuation.results import Part, flow_rows

BATCH = 20_000  # distinct profiles valued at once


def value_refunds(members: pl.DataFrame, status: str) -> Iterator[Part]:
    """Each balance is taken to be paid on the valuation date."""
    balance = pl.col("contribution_balance")
    yield Part(values=members.select("row_id", pvb=balance, aal=balance))
    for fund, total in members.group_by("fund", maintain_order=True).agg(balance.sum()).iter_rows():
        flow = CashFlow.empty()
        flow.payments[0] = flow.present_value[0] = total
        yield Part(flows=flow_rows(flow, fund, status))


def value_pensions(basis: Basis, members: pl.DataFrame, status: str, as_of: date, cola: float) -> Iterator[Part]:
    """Members of one status, from their own benefit, survivor share and beneficiary."""
    life = STATUSES[status].life
    assert life is not None
    # A beneficiary's record often repeats the share that gave rise to it. Nobody survives a survivor.
    has_survivor = (pl.col("survivor_share").fill_null(0) > 0) & pl.lit(life != "beneficiary")
    for (joint,), alike in members.with_columns(joint=has_survivor).partition_by("joint", as_dict=True).items():
        pensions = _pensions(basis, alike, life == "deferred", as_of, joint).with_columns(cola=cola)
        profiles, profile = distinct(pensions.select(name for name in PROFILE if name in pensions.columns))
        pensions = pensions.with_columns(batch=profile // BATCH, profile=profile % BATCH)
        for (batch,), rows in pensions.partition_by("batch", as_dict=True).items():
            in_pay: Life = "retired" if life == "deferred" else life
            yield from _value(basis, rows, profiles.slice(batch * BATCH, BATCH), in_pay, status, joint)


def _value(
    basis: Basis, rows: pl.DataFrame, profiles: pl.DataFrame, life: Life, status: str, joint: bool
) -> Iterator[Part]:
    pensions = Pensions(basis, life, profiles, joint=joint)
    streams: tuple[Stream, ...] = ("member", "survivor") if joint else ("member",)
    at_start = sum(rows[stream].to_numpy() * pensions.value(stream)[rows["profile"].to_numpy()] for stream in streams)
    value = at_start / (1 + basis.interest) ** rows["wait"].to_numpy()
    yield Part(values=rows.select("row_id", pvb=value, aal=value))
    for (fund,), in_fund in rows.partition_by("fund", as_dict=True).items():
        profile, flow = in_fund["profile"].to_numpy(), CashFlow.empty()
        starts = np.zeros(profiles.height)
        starts[profile] = in_fund["wait"].to_numpy()  # a profile's year fixes its wait
        for stream in streams:
            amounts = np.asarray(np.bincount(profile, in_fund[stream].to_numpy(), len(starts)), dtype=np.float64)
            flow.add(pensions.cash_flow(stream, amounts, starts))
        yield Part(flows=flow_rows(flow, fund, status))


def _pensions(basis: Basis, members: pl.DataFrame, deferred: bool, as_of: date, joint: bool) -> pl.DataFrame:
    """Each member's profile when payments start, and each stream's amount times the chance of that start."""
    sex, age = sex_index(members["sex"]), members["age"].to_numpy().astype(np.int64)
    year, wait = np.full(len(age), year_of(as_of)), np.zeros(len(age), dtype=np.int64)
    if deferred:
        if basis.assumptions.deferred_start_age is None:
            raise basis.lacks("deferred_start_age")
        start_age = np.ceil(basis.cases(members, as_of).numbers(basis.assumptions.deferred_start_age))
        wait = np.clip(start_age.astype(np.int64) - age, 0, NEVER // 12)
    amount = members["annual_benefit"].to_numpy() * survival(basis, "deferred", sex, age, year, wait)
    first_day = pl.lit(as_of + timedelta(days=1))
    months_paid = completed_months(pl.col("retirement_date"), first_day).fill_null(0).clip(0) * (not deferred)
    months_left = completed_months(first_day, pl.col("benefit_end_date") + timedelta(days=30)) - 12 * pl.Series(wait)
    pensions = members.select(
        "row_id",
        "fund",
        sex=sex,
        age=age + wait,
        year=year + wait,
        wait=wait,
        member=amount,
        certain_months=((12 * pl.col("certain_years")).round() - months_paid)
        .fill_null(0)
        .clip(0, NEVER)
        .cast(pl.Int64),
        term_months=months_left.fill_null(NEVER).clip(0, NEVER),
    )
    if not joint:
        return pensions
    spouses = members.select(
        sex=(pl.col("beneficiary_sex") == "F").cast(pl.Int64).fill_null(pl.Series(1 - sex)),
        age=age_nearest(pl.col("beneficiary_birth_date"), as_of).cast(pl.Int64),
    )
    if spouses["age"].has_nulls():
        spouses = spouses.with_columns(pl.col("age").fill_null(pl.Series(assumed_spouse(basis, sex, age)[1])))
    spouse_sex, spouse_age = (column.to_numpy() for column in spouses)
    there = survival(basis, "spouse", spouse_sex, spouse_age, year, wait)
    if deferred and (unnamed := members["beneficiary_birth_date"].is_null().to_numpy()).any():
        there[unnamed] = basis.rate("married").of(basis.cases(members, as_of).where(unnamed))
    share = members["survivor_share"].to_numpy()
    return pensions.with_columns(spouse_sex=spouse_sex, spouse_age=spouse_age + wait, survivor=amount * share * there)
