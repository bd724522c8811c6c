"""Dates, in the forms that census files write them."""

import re
from calendar import monthrange
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

import polars as pl

from muster.intake.cells import EMPTY, Parsed, Remark, spread
from muster.project.schema.inputs import Layout

Order = Literal["month_first", "day_first", "mixed"]

FIRST_YEAR, LAST_YEAR = 1700, 2199
PLACEHOLDERS = (date(1900, 1, 1), date(1899, 12, 30), date(1899, 12, 31), date(1800, 1, 1), date(1753, 1, 1))

_NAMES = "january february march april may june july august september october november december"
# As ISO writes it, then SAS, and Oracle and DB2.
_CLOCK = r"[T ]+\d{1,2}:\d{2}(:\d{2})?|:\d{2}:\d{2}:\d{2}|[ -]\d{2}\.\d{2}\.\d{2}"
_TIME = rf"(?i)({_CLOCK})([.,]\d+)?\s*([AP]M)?\s*(Z|UTC|[+-]\d{{2}}:?(\d{{2}})?)?$"
_ISO = r"^(19|20)[0-9]{2}-[0-9]{2}-[0-9]{2}$"
_SLASHED = r"^[0-9]{2}/[0-9]{2}/(19|20)[0-9]{2}$"
_NO_DATE = re.compile(r"[-/. 0]*|9{5,8}|9999[-/.]?\d\d[-/.]?\d\d|\d\d?[-/.]?\d\d?[-/.]?9999|0001-01-01|0?1/0?1/0001")
_TWO_WAYS = r"^([0-9]{1,2})[-/. ]([0-9]{1,2})[-/. ](?:[0-9]{4}|[0-9]{2})$|^([0-3]?[0-9])([0-3][0-9])(?:19|20)[0-9]{2}$"
_REMEDY = "Mend the cell, or give the format as `dates` in the layout."
_REMARKS = {
    "unreadable": ("unreadable_date", f"The date cannot be read. {_REMEDY}"),
    "ambiguous": (
        "unreadable_date",
        "The column has both day-first and month-first dates, and this could be either. "
        "Set `dates: day_first` or `month_first` in the layout.",
    ),
    "part": ("unreadable_date", "The date has no day. Mend it, or set `part_dates: middle` in the layout."),
    "filled": ("part_date", "The date has no day, and was filled by the layout's `part_dates`."),
    "century": ("assumed_century", "The year has two digits, so its century was assumed."),
    "placeholder": ("placeholder_date", "The date is a stand-in such as 1/1/1900, and was read as empty."),
}


@dataclass(frozen=True)
class DateStyle:
    layout: Layout
    order: Order
    system: int
    latest: date  # a two-digit year gives the latest date that is not after this

    def read(self, text: str) -> tuple[date | None, str | None]:
        """A date, and the key of the remark that goes with it."""
        if text.casefold() in EMPTY or _NO_DATE.fullmatch(text):
            return None, None
        try:
            day, remark = self._declared(text) or self._any_form(text)
        except (ValueError, OverflowError):
            return None, "unreadable"
        if day in PLACEHOLDERS:
            return None, "placeholder"
        if day is not None and not FIRST_YEAR <= day.year <= LAST_YEAR:
            return None, "unreadable"
        return day, remark

    def _declared(self, text: str) -> tuple[date | None, str | None] | None:
        for form in (form for form in self.layout.dates if "%" in form):
            full = date(2000, 10, 10).strftime(form)
            if full.isdigit():  # Excel drops a leading zero, and strptime would split the rest anyhow
                digits = text.removesuffix(".0")
                if not digits.isdigit() or len(digits) not in (len(full), len(full) - 1):
                    continue
            try:
                day = datetime.strptime(digits.zfill(len(full)) if full.isdigit() else text, form)
            except ValueError:
                continue
            return self._whole(f"{day:%y}" if "%y" in form else str(day.year), day.month, day.day)
        return None

    def _any_form(self, text: str) -> tuple[date | None, str | None]:
        if number := re.fullmatch(r"([0-9]+)(\.[0-9]+)?", text):
            return self._digits(number[1])
        parts = re.findall(r"[0-9]+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
        if re.search(r"[^\w\s,./-]", text):
            raise ValueError
        if words := [part for part in parts if part.isalpha()]:
            [month] = [i for i, name in enumerate(_NAMES.split(), 1) if len(words[0]) > 2 and name.startswith(words[0])]
            parts.remove(words[0])
            if len(parts) == 1 and len(parts[0]) == 4:
                return self._part(int(parts[0]), month)
            day, year = reversed(parts) if len(parts[0]) == 4 else parts
            return self._whole(year, month, int(day))
        if len(parts) == 2 and 4 in map(len, parts):
            month_text, year = sorted(parts, key=len)
            return self._part(int(year), int(month_text))
        first, second, third = parts
        if len(first) == 4:
            return self._whole(first, int(second), int(third))
        return self._either_way(int(first), int(second), third)

    def _digits(self, digits: str) -> tuple[date | None, str | None]:
        if len(digits) == 8 and digits[:2] in ("18", "19", "20", "21") and int(digits[4:6]) <= 12:
            return self._whole(digits[:4], int(digits[4:6]), int(digits[6:]))
        if len(digits) in (7, 8):
            return self._either_way(int(digits[:-6]), int(digits[-6:-4]), digits[-4:])
        if len(digits) == 4 and 1800 <= int(digits) <= LAST_YEAR:
            return self._part(int(digits), None)
        if len(digits) == 6 and digits[:2] in ("19", "20") and self.layout.part_dates:
            return self._part(int(digits[:4]), int(digits[4:]))
        if len(digits) in (4, 5) and digits[0] != "0":
            start = date(1904, 1, 1) if self.system == 1904 else date(1899, 12, 30)
            return start + timedelta(days=int(digits)), "serial"
        raise ValueError

    def _either_way(self, first: int, second: int, year: str) -> tuple[date | None, str | None]:
        if self.order == "mixed" and first != second and 0 < min(first, second) <= max(first, second) <= 12:
            return None, "ambiguous"
        day_first = self.order == "day_first" or (self.order == "mixed" and first > 12)
        return self._whole(year, *((second, first) if day_first else (first, second)))

    def _whole(self, year: str, month: int, day: int) -> tuple[date | None, str | None]:
        if len(year) == 4:
            return self._part(int(year), month or None) if day == 0 else (date(int(year), month, day), None)
        if len(year) != 2:
            raise ValueError
        full = self.latest.year - (self.latest.year - int(year)) % 100
        late = (full, month, day) > (self.latest.year, self.latest.month, self.latest.day)
        return date(full - 100 * late, month, day), "century"

    def _part(self, year: int, month: int | None) -> tuple[date | None, str]:
        if month is None:
            month, day = {"middle": (7, 1), "end": (12, 31)}.get(self.layout.part_dates or "", (1, 1))
        else:
            day = {"middle": 15, "end": monthrange(year, month)[1]}.get(self.layout.part_dates or "", 1)
        return (date(year, month, day), "filled") if self.layout.part_dates else (None, "part")


def order_evidence(texts: pl.Series) -> Counter[str]:
    """How many distinct dates can only be `day_first`, only `month_first`, or `either`."""
    distinct = texts.unique()
    if (distinct := distinct.filter(~distinct.str.contains(_ISO))).is_empty():
        return Counter()
    parts = distinct.str.replace(_TIME, "").str.extract_groups(_TWO_WAYS).struct.unnest().cast(pl.Int32)
    first, second = pl.coalesce(pl.nth(0, 2)), pl.coalesce(pl.nth(1, 3))
    proof = (
        pl.when(first.is_between(13, 31) & second.is_between(1, 12))
        .then(pl.lit("day_first"))
        .when(second.is_between(13, 31) & first.is_between(1, 12))
        .then(pl.lit("month_first"))
        .when(first.is_between(1, 12) & second.is_between(1, 12) & (first != second))
        .then(pl.lit("either"))
    )
    return Counter(parts.select(proof).to_series().drop_nulls().to_list())


def date_order(formats: Sequence[str], column: Counter[str], file: Counter[str]) -> tuple[Order, str | None]:
    """The order of day and month in a column, and a note if the user should know how it was chosen."""
    declared = {
        "day_first" if re.match(r"day_first|%d", form) else "month_first"
        for form in formats
        if re.match(r"(day|month)_first|%d\W?%m|%m\W?%d", form)
    }
    if len(declared) == 1:
        return ("day_first" if "day_first" in declared else "month_first"), None
    # About three in five real dates prove their order. A few proofs among many may be typing errors.
    proofs = column if column.total() - column["either"] > 0.2 * column.total() else file
    day, month = proofs["day_first"], proofs["month_first"]
    if month and month >= 9 * day:
        return "month_first", None
    if day and day >= 9 * month and day > 0.05 * proofs.total():
        return "day_first", "Its dates prove that the day comes first, and were read so." if column else None
    if day:
        return "mixed", None
    note = "Nothing shows whether day or month comes first, so month was taken. Set `dates` in the layout."
    return "month_first", note if column["either"] else None


def parse_dates(texts: pl.Series, distinct: pl.Series, style: DateStyle) -> Parsed:
    bare = (
        distinct
        if any("%H" in form or "%I" in form for form in style.layout.dates)
        else distinct.str.replace(_TIME, "")
    )
    days = bare.str.to_date("%Y-%m-%d", strict=False)
    plain = (bare.str.contains(_ISO) & ~days.is_in(PLACEHOLDERS)).fill_null(False)
    if any("%Y-%d" in form for form in style.layout.dates):
        plain = plain & False
    declared = [form for form in style.layout.dates if "%" in form]
    if len(declared) == 1 and declared[0] in ("%m/%d/%Y", "%d/%m/%Y"):  # the commonest forms, without a loop
        slashed = bare.str.to_date(declared[0], strict=False)
        usual = (bare.str.contains(_SLASHED) & ~slashed.is_in(PLACEHOLDERS)).fill_null(False)
        days, plain = slashed.zip_with(usual, days), plain | usual
    others = [style.read(text) for text in bare.filter(~plain).str.normalize("NFKC")]
    odd, kinds = distinct.filter(~plain), pl.Series([kind for _, kind in others], dtype=pl.String)
    days = pl.concat([days.filter(plain), pl.Series([day for day, _ in others], dtype=pl.Date)])
    remarks = [
        Remark(*_REMARKS[kind], texts.is_in(odd.filter(kinds == kind).implode()))
        for kind in _REMARKS
        if (kinds == kind).any()
    ]
    if (kinds == "serial").any():
        note = f"Plain numbers were read as Excel's serial dates, in the {style.system} system (see `date_system`)."
        remarks.append(Remark("reading_note", note))
    return Parsed(spread(texts, pl.concat([distinct.filter(plain), odd]), days), remarks)
