"""Numbers, in the forms that census files write them."""

from collections import Counter
from typing import Literal

import polars as pl

from muster.intake.cells import EMPTY, Parsed, Remark
from muster.project.fields import Kind

Mark = Literal[".", ",", "unclear"]

LARGEST = 1e15  # a fund, or a totals row, can pass a trillion
PAYMENTS_A_YEAR = {
    "yearly": 1,
    "quarterly": 4,
    "monthly": 12,
    "semimonthly": 24,
    "biweekly": 26,
    "weekly": 52,
}

_CURRENCY = r"(?i)US\$|\b(USD|CAD|EUR|GBP)\b|[$€£]"
_FORMS = {
    ".": r"^(([0-9]+|[1-9][0-9]{0,2}([, '][0-9]{3})+)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?$",
    ",": r"^(([0-9]+|[1-9][0-9]{0,2}([. '][0-9]{3})+)(,[0-9]*)?|,[0-9]+)([eE][-+]?[0-9]+)?$",
}
_PLAIN = r"^-?[0-9]+(\.[0-9]+)?$"
_NEGATIVE = r"^\(.*\)$|^-|-$"


def _tidy(texts: pl.Series) -> pl.Series:
    return texts.str.normalize("NFKC").str.replace("−", "-").str.replace_all(_CURRENCY, "").str.strip_chars()


def _digits(tidy: pl.Series) -> pl.Series:
    return tidy.str.replace(r"^\((.*)\)$|^[-+](.*)$|^(.*)-$", "${1}${2}${3}").str.strip_suffix("%").str.strip_chars()


def mark_evidence(texts: pl.Series) -> Counter[str]:
    """How many numbers can only have a `.` as their decimal mark, only a `,`, or `either`."""
    marked = texts.filter(texts.str.contains_any([".", ","]))
    if marked.is_empty():
        return Counter()
    digits = _digits(_tidy(marked.gather_every(len(marked) // 20_000 + 1)))
    point, comma = (digits.str.contains(_FORMS[mark]) for mark in ".,")
    either = point & comma
    counts = {
        ".": point & ~comma,
        ",": comma & ~point,
        "either": either,
        "1.234": either & digits.str.contains(r"\."),
    }
    return +Counter({name: int(flags.sum()) for name, flags in counts.items()})


def decimal_mark(kind: Kind, column: Counter[str], file: Counter[str]) -> Mark:
    for proofs in (column, file):
        if proofs["."] or proofs[","]:
            return "." if proofs["."] >= proofs[","] else ","
    # Money is not kept to three places, and service does not run to thousands.
    points = column["1.234"]
    return "unclear" if (points if kind == "money" else column["either"] - points) else "."


def parse_numbers(
    texts: pl.Series, kind: Kind, mark: Mark, implied: int | None = None, *, typed: bool = False
) -> Parsed:
    """`implied` decimal places apply to the numbers that show no mark. `typed` ones were stored as numbers."""
    plain = texts.str.contains(_PLAIN if typed or mark == "." else r"^-?[0-9]+$").fill_null(False)
    if kind == "money" and mark != ".":  # even a workbook may hold `13.884` as text for thirteen thousand
        plain &= ~texts.str.contains(r"^-?[1-9][0-9]{0,2}\.[0-9]{3}$").fill_null(False)
    values = texts.cast(pl.Float64, strict=False)
    remarks = []
    if len(at := (~plain & texts.is_not_null()).arg_true()):
        values = values.scatter(at, _dressed(texts.gather(at), kind, mark))
        lost = values.is_null() & ~texts.str.to_lowercase().is_in([*EMPTY, "$-", "$ -"]).fill_null(True)
        remedy = (
            "Set `decimal_mark` in the layout." if mark == "unclear" else "Mend the cell, or list it under `empty`."
        )
        remarks.append(Remark("unreadable_number", f"The number cannot be read. {remedy}", lost))
    if (huge := (values.abs() >= LARGEST).fill_null(False)).any():
        values = values.set(huge, None)
        remarks.append(Remark("unreadable_number", "The number is too large to be real. Mend the cell.", huge))
    if implied:
        marked = texts.str.replace(r"^([0-9]+)\.0$", "${1}").str.contains(r"[.%]" if mark == "." else r"[,%]")
        values = values.zip_with(marked, (values / 10**implied).round(implied))
        if kind != "share" and marked.any():
            remarks.append(Remark("implied_decimals", "The number shows its decimals, so none were implied.", marked))
    elif implied is None and kind != "share" and texts.head(1000).str.contains(r"^00[0-9]+$").any():
        note = "Numbers padded with zeros often have implied decimals. Set `decimals` in the layout, even to 0."
        remarks.append(Remark("implied_decimals", note))
    return Parsed(values, remarks)


def _dressed(texts: pl.Series, kind: Kind, mark: Mark) -> pl.Series:
    """Numbers with signs, brackets, separators, currency or a percent sign; null if they are none."""
    tidy = _tidy(texts)
    digits, percent = _digits(tidy), tidy.str.contains("%")
    valid = digits.str.contains(_FORMS["," if mark == "," else "."]) & ~(percent & (kind == "money"))
    if mark == "unclear":
        valid &= ~digits.str.contains("[.,]")
    bare = (
        digits.str.replace_all("[. ']", "").str.replace(",", ".")
        if mark == ","
        else digits.str.replace_all("[, ']", "")
    )
    size = bare.cast(pl.Float64, strict=False)
    size = (size / 100).round(12).zip_with(percent, size)
    return (-size).zip_with(tidy.str.contains(_NEGATIVE), size).set(~valid, None)
