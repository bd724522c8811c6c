"""Spreads the cells of a printed table over records that stand in for their members, and keep its totals."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import product
from math import ceil, inf, prod
from pathlib import Path

import polars as pl

from muster.intake.decoding import read_bytes
from muster.intake.numbers import PAYMENTS_A_YEAR
from muster.intake.printed.cells import Cell, cells_of
from muster.intake.printed.figures import Figure, Key, figures_in
from muster.intake.rates.files import pages
from muster.intake.rates.headings import SEX_WORDS, Band, sex_in
from muster.intake.tables import Table, bare_table, grid_of
from muster.project.calendar import DAYS_A_YEAR, add_years, first_day_after
from muster.project.errors import DataError, Problem
from muster.project.fields import MEMBER_COUNT, STATUSES, squash
from muster.project.notices import Default, Remark
from muster.project.rates import TableFile
from muster.project.schema.inputs import Layout, PrintedGrid

Span = tuple[float, float]  # from, and up to but not including

_OPEN_BAND, _YOUNGEST_HIRE = 5, 16  # years
_STATUS_WORDS = {
    "active": r"actives?",
    "drop": r"drop",
    "terminated_nonvested": r"(terminated |inactive )?non ?vested",
    "terminated_vested": r"(terminated |deferred |inactive )?vested( terminated| terminations?)?|deferred",
    "retired": r"(service |normal )?retire(d|es?|ments?)",
    "disabled": r"disab(led|ility)( retire(d|es?|ments?))?",
    "beneficiary": r"beneficiar(y|ies)|survivors?",
}


def stand_ins(
    path: Path, name: str, layout: Layout, how: PrintedGrid, as_of: date
) -> tuple[Table, Layout, list[Remark]]:
    """The records as a table, the layout by which to read that, and what was supposed."""
    cells = cells_of(_figures(path, name, layout, how), name)
    ages = _spans([cell.age for cell in cells], name, how.youngest, how.oldest and how.oldest + 1, opens_below=True)
    services = _spans([cell.across for cell in cells], name, 0, how.longest_service, opens_below=False)
    records: list[dict[str, object]] = []
    for cell in cells:
        facts = _facts(cell, layout, name)
        if facts["status"] in (how.statuses or STATUSES):
            records += _records(cell, facts, ages[cell.age], services.get(cell.across), how, layout, as_of)
    if not records:
        raise DataError(Problem(name, "The table has no members to read.", "Check it, and the grid's `statuses`."))
    rows = pl.DataFrame(records, infer_schema_length=None)
    grid = grid_of(rows.drop("row"), name)
    grid.cells = grid.cells.with_columns(rows["row"])
    constants = {field: value for field, value in layout.constants.items() if field not in rows}
    columns = {field: [field] for field in rows.columns if field not in ("row", MEMBER_COUNT)}
    plain = Layout(columns=columns, constants=constants, derive=layout.derive)
    return bare_table(grid), plain, [_disclosed(name, how, list(ages.values()), list(services.values()))]


def _figures(path: Path, name: str, layout: Layout, how: PrintedGrid) -> Iterator[Figure]:
    by_page = [
        list(figures_in(page, layout.decimal_mark or "."))
        for page in pages(read_bytes(path, name), TableFile(name, layout.sheet))
    ]
    if len(found := list(filter(None, by_page))) != 1:
        remedy = "Name one with `sheet`." if found else "Type it as printed, with ages such as `25 - 29` down its side."
        raise DataError(Problem(name, f"There {'are several tables' if found else 'is no table'} of members.", remedy))
    for figure in found[0]:
        if (measure := how.amounts if figure.measure == "amount" else figure.measure) is None:
            remedy = "Give the grid `amounts: total` or `amounts: average`."
            raise DataError(Problem(f"{name}, row {figure.row}", "It is not clear what its amounts are.", remedy))
        periods = {period for field, period in layout.period.items() if field in ("salary", "annual_benefit")}
        times = PAYMENTS_A_YEAR[min(periods, default="monthly" if figure.is_monthly else "yearly")]
        times = 1 if measure == "count" else times
        yield replace(figure, measure=measure, value=figure.value * times, unit=figure.unit * times)


def _spans(keys: Sequence[Key], name: str, least: int | None, end: int | None, *, opens_below: bool) -> dict[Key, Span]:
    """`5 - 9` is five years. So is `5 - 10`, in a table where one band starts at the figure that ends another."""
    bands = sorted({key for key in keys if isinstance(key, Band)}, key=lambda band: band.first)
    touch = any(band.last == other.first for band, other in product(bands, bands) if band != other)
    spans: dict[Key, Span] = {}
    for band, later in zip(bands, [*bands[1:], None], strict=False):
        first = max((stop for _, stop in spans.values() if band.is_over and stop == band.first + 1), default=band.first)
        if band.last == inf:
            stop = end or first + _OPEN_BAND
        elif band.last is None or (later and later.first == band.last + 1):
            stop = (band.last or first) + 1
        else:
            # Reports that head columns `0-1, 1-2` go on with `5-9`.
            stop = band.last + (not (touch and (band.last - first == 1 or (band.last - first) % 5 == 0)))
        if opens_below and first == 0:
            first = max(stop - _OPEN_BAND, 0) if least is None else least
        if stop <= first or (later and later.first + later.is_over < stop):
            remedy = "Check the headings, and the grid's `youngest`, `oldest` and `longest_service`."
            raise DataError(Problem(name, f"The band from {first:g} is empty, or runs into the next.", remedy))
        spans[band] = first, stop
    return spans


def _facts(cell: Cell, layout: Layout, name: str) -> dict[str, str]:
    """What the cell's heading says of its members. A grid by service is of active members."""
    heading = cell.across if isinstance(cell.across, str) else ""
    facts = {"sex": sex} if (sex := sex_in(heading)) else {}
    if words := re.sub(SEX_WORDS, "", heading).strip():
        own = {squash(code): status for code, status in layout.codes.get("status", {}).items()}
        usual = (status for status, pattern in _STATUS_WORDS.items() if re.fullmatch(pattern, words))
        status = own.get(squash(words)) or next(usual, None)
        remedy = f"Give it under `codes: {{status: {{{words}: ...}}}}` in a layout."
    else:
        status = layout.constants.get("status", "active" if isinstance(cell.across, Band) else None)
        remedy = "Give the entry `constants: {status: ...}`."
    if status not in STATUSES:
        raise DataError(Problem(f"{name}, row {cell.row}", "It is not clear what status these members have.", remedy))
    return facts | {"status": status}


def _points(ages: Span, service: Span | None, how: PrintedGrid) -> Sequence[tuple[int, float | None]]:
    """Service is at the quarters of its years, so that none is on the edge of a whole or a half year."""
    if how.spread == "midpoint":
        return [(ceil(sum(ages) / 2) - 1, sum(service) / 2 if service else None)]
    every_age = range(ceil(ages[0]), ceil(ages[1]))
    if service is None:
        return [(age, None) for age in every_age]
    years = [service[0] + (half + 0.5) / 2 for half in range(ceil(2 * (service[1] - service[0])))]
    points = list(product(every_age, years))
    return [(age, served) for age, served in points if age - served >= _YOUNGEST_HIRE] or points


def _records(
    cell: Cell,
    facts: Mapping[str, str],
    ages: Span,
    service: Span | None,
    how: PrintedGrid,
    layout: Layout,
    as_of: date,
) -> Iterator[dict[str, object]]:
    points = _points(ages, service, how)
    amount = {"active": "salary", "refund": "contribution_balance"}.get(
        STATUSES[facts["status"]].role, "annual_benefit"
    )
    shares = {field: parts for field, parts in how.shares.items() if field not in (*facts, *layout.constants)}
    for (age, served), kinds in product(points, product(*(parts.items() for parts in shares.values()))):
        record: dict[str, object] = {"row": cell.row, **facts, "birth_date": add_years(as_of, -age)}
        record |= {field: code for field, (code, _) in zip(shares, kinds, strict=True)}
        record |= {} if cell.amount is None else {amount: cell.amount / cell.members}
        if served is not None:
            record["service"] = served
        if served is not None and facts["status"] == "active":
            record["hire_date"] = first_day_after(as_of) - timedelta(days=round(served * DAYS_A_YEAR))
        if members := cell.members / len(points) * prod(share for _, share in kinds):
            yield record | {MEMBER_COUNT: members}


def _disclosed(name: str, how: PrintedGrid, ages: Sequence[Span], services: Sequence[Span]) -> Default:
    name += f" ({', '.join(how.statuses)})" if how.statuses else ""
    reason = f"The members of {name} are stand-ins, "
    reason += "spread evenly over each cell" if how.spread == "even" else "at the middle of each cell"
    reason += f", with its average amount. Its ages run from {ages[0][0]:g} to {ages[-1][1] - 1:g}"
    reason += f", and service to {services[-1][1]:g} years, unbroken since hire." if services else "."
    for field, parts in how.shares.items():
        reason += f" `{field}` is {' and '.join(f'{code} for {share * 100:.4g}%' for code, share in parts.items())}."
    return Default("data", f"grid {name}", how.spread, reason)
