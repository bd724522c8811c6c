"""One census, written in many forms, reads back as the same rows."""

import csv
import gzip
import io
import tempfile
from datetime import date
from pathlib import Path

import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from support import read_census

FIELDS = ["member_id", "status", "birth_date", "sex", "salary", "note"]
MEMBERS = st.lists(
    st.tuples(
        st.integers(1, 999_999_998),
        st.sampled_from(["active", "terminated_vested", "retired"]),
        st.none() | st.dates(date(1925, 1, 1), date(2005, 12, 31)),
        st.sampled_from("MF"),
        st.none() | st.integers(-(10**5), 10**9).map(lambda cents: cents / 100),
        st.sampled_from([None, "plain", 'a "quote"', "a, b; c|d", "two\nlines", "Müller", "=1+1"]),
    ),
    min_size=1,
    max_size=12,
    unique_by=lambda row: row[0],
)
# Each way to write a date, with what the layout must say of it.
DATES = [
    (date.isoformat, None),
    (lambda day: f"{day.month}/{day.day}/{day.year}", None),
    (lambda day: f"{day:%d.%m.%Y}", "day_first"),
    (lambda day: f"{day:%d%m%Y}".lstrip("0"), "%d%m%Y"),
    (lambda day: f"{day:%Y%m%d}", None),
    (lambda day: f"{day:%m%d%Y}", None),
    (lambda day: f"{day:%d-%b-%y}".upper(), None),
    (lambda day: f"{day} 00:00:00", None),
    (lambda day: str((day - date(1899, 12, 30)).days), None),
]
AMOUNTS = [
    lambda amount: f"{amount:.2f}",
    lambda amount: f"${amount:,.2f}" if amount >= 0 else f"(${-amount:,.2f})",
    lambda amount: f"{amount:,.2f}".translate(str.maketrans(",.", ".,")),
]
IDS = [
    str,
    lambda number: f"{number:09}",
    lambda number: f"{number}.0",
    lambda number: f"{(s := f'{number:09}')[:3]}-{s[3:5]}-{s[5:]}",
]
HEADINGS = [
    str,
    str.upper,
    lambda name: name.replace("_", " ").title(),
    lambda name: name.title().replace("_", ""),
]


@settings(max_examples=120)
@given(MEMBERS, st.data())
def test_every_form_gives_the_same_rows(members, data):
    def one_of(*choices):
        return data.draw(st.sampled_from(choices))

    (day, dates), amount, member_id, heading = (
        one_of(*DATES),
        one_of(*AMOUNTS),
        one_of(*IDS),
        one_of(*HEADINGS),
    )
    code, no_date, order = (
        one_of(str, str.upper, " {} ".format),
        one_of("", "00000000", "12/31/9999"),
        data.draw(st.permutations(range(6))),
    )
    rows = [[heading(name) for name in FIELDS]] + [
        [
            member_id(number),
            code(status),
            day(born) if born else no_date,
            code(sex),
            one_of("", "-") if pay is None else amount(pay),
            note or "",
        ]
        for number, status, born, sex, pay, note in members
    ]
    rows = [[row[position] for position in order] for row in rows]
    if one_of(True, False):
        rows = [["Census extract"], [], *rows[:2], [], *rows[2:], [f"Total records: {len(members)}"]]
    if one_of("text", "text", "workbook") == "workbook":
        buffer = io.BytesIO()
        with xlsxwriter.Workbook(buffer, {"strings_to_formulas": False}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
        content = buffer.getvalue()
    else:
        text = io.StringIO()
        quoting = one_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
        csv.writer(text, delimiter=one_of(*",;|\t"), lineterminator=one_of("\n", "\r\n"), quoting=quoting).writerows(
            rows
        )
        content = one_of(bytes, gzip.compress)(text.getvalue().encode(one_of("utf-8", "utf-8-sig", "utf-16", "cp1252")))

    with tempfile.TemporaryDirectory() as folder:
        snapshot = read_census(Path(folder), content, {"dates": dates} if dates else None)

    assert snapshot.rows.select("record_key", *FIELDS[1:]).rows() == [(str(number), *rest) for number, *rest in members]
    assert not snapshot.findings["rule"].str.contains("unreadable|unknown|ragged|damaged").any()
