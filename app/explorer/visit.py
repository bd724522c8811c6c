"""One request for a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import isfinite
from typing import Any
from urllib.parse import urlencode

import polars as pl

from muster.explorer.controls import Control, Link, Listing
from muster.explorer.workspace import Run, Workspace
from muster.project.errors import Problem, ProjectError
from muster.reports.exhibits import Exhibit, Style
from muster.sql.reader import Results

PAGE = 50
MOST_TO_DOWNLOAD = 100_000  # rows; the workbook is made in memory


@dataclass(frozen=True)
class Visit:
    workspace: Workspace
    run: Run
    token: str
    path: str
    asked: Mapping[str, str]  # in the address
    posted: Mapping[str, str] = field(default_factory=dict)

    @property
    def results(self) -> Results:
        return self.run.results

    def address(self, path: str, **asked: object) -> str:
        given = {name: value for name, value in asked.items() if value not in (None, "")}
        return f"{path}?{urlencode({'run': self.run.id, **given, 'token': self.token})}"

    def again(self, **changes: object) -> str:
        return self.address(self.path, **{**self.asked, **changes})

    def choice(self, name: str, label: str, options: Mapping[str, str], usual: str | None = None) -> Control:
        """With the option that the address asks for; or else the `usual` one, or the first."""
        wanted = (self.asked.get(name), usual, *options, "")
        return Control(name, label, next(value or "" for value in wanted if value in options or not options), options)

    def edited(self, name: str) -> str | None:
        """What was posted in an Entry, if that is not what it showed."""
        typed, shown = (" ".join(self.posted.get(key, "").split()) for key in (name, f"was {name}"))
        return None if typed == shown else typed

    def whole_number(self, name: str) -> int | None:
        number = read_number(self.asked.get(name, ""), name.replace("_", " ").capitalize(), 0, 1e15)
        return None if number is None else int(number)

    @property
    def window(self) -> dict[str, Any]:
        """The `size` and `skip` of the rows to fetch."""
        if "download" in self.asked:
            return {"size": MOST_TO_DOWNLOAD, "skip": 0}
        return {"size": PAGE, "skip": PAGE * max((self.whole_number("page") or 1) - 1, 0)}

    def listing(self, exhibit: Exhibit, total: int) -> Listing:
        skip, last = self.window["skip"], -(-total // PAGE)
        if "download" in self.asked and total > MOST_TO_DOWNLOAD:
            note = f"These are the first {MOST_TO_DOWNLOAD:,} of {total:,} rows. `muster export` writes whole tables."
            exhibit = replace(exhibit, title=f"{exhibit.title}. {note}")
        now = skip // PAGE + 1
        turns = {"First": 1, "Previous": now - 1, "Next": now + 1, "Last": last}
        pages = [Link(name, "text", self.again(page=to)) for name, to in turns.items() if 0 < to <= last and to != now]
        summary = f"Rows {skip + 1:,} to {skip + len(exhibit.rows):,} of {total:,}" if exhibit.rows else "No rows"
        return Listing(exhibit, summary, pages)

    def records(
        self, title: str, rows: pl.DataFrame, columns: Mapping[str, tuple[str, Style]], notes: Sequence[str] = ()
    ) -> Listing:
        """`rows` have `total`, and a `row_id` and `member_id` to lead to each member. Empty columns are left out."""
        shown = {name: column for name, column in columns.items() if rows[name].count()}
        lines = [(self.member(row), *(row[name] for name in shown)) for row in rows.iter_rows(named=True)]
        exhibit = Exhibit(title, [("Member", "text"), *shown.values()], lines, notes)
        return self.listing(exhibit, rows["total"][0] if lines else 0)

    def member(self, row: Mapping[str, Any]) -> Link | str:
        if row["row_id"] is None:
            return row["member_id"] or ""
        return Link(row["member_id"] or "(no id)", "text", self.address("/member", record=row["row_id"]))


def read_number(text: str, what: str, least: float, most: float) -> float | None:
    """None if nothing was typed."""
    if not (text := text.strip().removesuffix("%")):
        return None
    try:
        if isfinite(number := float(text)) and least <= number <= most:
            return number
    except ValueError:
        pass
    raise ProjectError(Problem(what, f"This must be a number from {least:,.10g} to {most:,.16g}."))
