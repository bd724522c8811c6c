"""Keys of layouts and of the data review that had no file, field or comparison to act on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from muster.project.fields import NUMERIC
from muster.project.model import Project
from muster.project.notices import Notice
from muster.project.records import Snapshot, fields_in
from muster.validations.comparisons import comparisons
from muster.validations.reasonableness.unused.wording import Unused, as_notices

_YEAR_LIMITS = ("pay_rise", "pay_fall", "cola", "cola_slack", "count_change", "total_change")


@dataclass(frozen=True)
class FileUse:
    """How one file was read."""

    layout: str | None
    formats: frozenset[str]  # `text`, `workbook` or `parquet`; a query may read several
    columns: frozenset[str]  # the fields that came from its columns


def unused_in_review(project: Project, snapshots: Sequence[Snapshot], files: Sequence[FileUse]) -> Iterator[Notice]:
    return as_notices("data", [*_of_layouts(project, files), *_of_comparisons(project, snapshots)])


def _of_layouts(project: Project, files: Sequence[FileUse]) -> Iterator[Unused]:
    added = {step.add.layout for step in project.adjustments if step.add}
    for name, layout in project.layouts.items():
        path, own = f"layouts.{name}", [file for file in files if file.layout == name]
        if name in added:
            continue
        if not own:
            yield Unused("layouts", [name], "no entry names it as its `layout`")
            continue
        formats, columns = ({item for file in own for item in getattr(file, part)} for part in ("formats", "columns"))
        kinds, made = {project.field(field).kind for field in columns}, {*layout.derive, *layout.constants}
        for key in ("period", "decimals"):
            idle = [field for field in getattr(layout, key) if field not in columns]
            yield Unused(f"{path}.{key}", made.intersection(idle), "it applies to a column, not to a derived value")
            yield Unused(f"{path}.{key}", [f for f in idle if f not in made], "no file has that field", False)
        absent = [field for field in layout.codes if field not in columns | made]
        yield Unused(f"{path}.codes", absent, "no file has that field", False)
        if "date" not in kinds:
            yield Unused(path, layout.changed("dates", "part_dates", "date_system"), "no date is read", False)
        if not kinds.intersection(NUMERIC):
            yield Unused(path, layout.changed("decimal_mark"), "no number is read", False)
        if "text" not in formats:
            yield Unused(path, layout.changed("delimiter", "encoding", "widths"), "its files are not text")
        elif layout.widths:
            yield Unused(path, layout.changed("delimiter", "headings"), "`widths` divide and name the columns")
        if "workbook" not in formats:
            yield Unused(path, layout.changed("sheet"), "its files are not workbooks")
    if not any("workbook" in file.formats for file in files):
        for key in ("census", "history"):
            yield Unused(key, ["sheet"] * any(e.sheet for e in getattr(project, key)), "its file is not a workbook")


def _of_comparisons(project: Project, snapshots: Sequence[Snapshot]) -> Iterator[Unused]:
    settings, compared = project.reconciliation, comparisons(snapshots)
    yield Unused("fields", [n for n in project.field_kinds if n not in fields_in(snapshots)], "no file has it", False)
    if not project.census:
        return
    matched = {name for comparison in compared for name in comparison.fields}
    if not matched:
        keys = settings.changed("tolerances", "only_when", "leave_out", "footnotes")
        yield Unused("reconciliation", keys, "no date has both a raw and a processed file", False)
    for key in ("tolerances", "only_when") if matched else ():
        idle = [name for name in getattr(settings, key) if name not in matched]
        yield Unused(f"reconciliation.{key}", idle, "the field is not in both files", False)
    if not compared:
        yield Unused("reconciliation", ["links"] * bool(settings.links), "there is only one census", False)
    if not any(comparison.between_years for comparison in compared):
        limits = project.validation.limits.changed(*_YEAR_LIMITS)
        yield Unused("validation.limits", limits, "there is no earlier census", False)
    undated = [str(day) for day in settings.published if day not in project.valuation_sources]
    yield Unused("reconciliation.published", undated, "there is no census of that date")
