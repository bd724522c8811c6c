"""Any public view, a page at a time."""

from collections.abc import Iterator

from muster.explorer.controls import Block, Filters
from muster.explorer.visit import Visit
from muster.reports.frames import as_exhibit


def show(visit: Visit) -> Iterator[Block]:
    results = visit.results
    view = visit.choice("view", "Table", {name: name for name in results.public_views()}, "results.liabilities")
    yield Filters([view])
    query = "select comment from duckdb_views() where schema_name || '.' || view_name = $view"
    yield results.frame(query, view=view.value).item() or ""
    rows = results.frame(f"from {view.value} limit $size offset $skip", **visit.window)
    yield visit.listing(as_exhibit(view.value, rows), results.frame(f"select count(*) from {view.value}").item())
