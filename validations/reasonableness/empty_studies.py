"""Says which of the studies that a project asked for gave no rows."""

from collections.abc import Collection, Iterator, Mapping

import polars as pl

from muster.project.schema.experience import Experience

_SNAPSHOT_ONLY = ("salary", "married", "duty")


def empty_tables(study: Experience, own: Mapping[str, tuple[str, str | None]], found: pl.DataFrame) -> Iterator[str]:
    """`own` has the place and weight of the project's tables, by name. `found` is `sql/queries/study_rows.sql`."""
    for name, (place, weight) in own.items():
        if (rows := found.filter(study=name)).is_empty():
            yield f"The study at {place} has no rows. Check its `when`, which fits nobody in the years studied."
        elif (rows := rows.filter(weighted_by=weight)).is_empty():
            yield f"The study at {place} has no rows, since its members have no {weight} to weigh by."
        elif not rows["has_bands"].any():
            yield f"The study at {place} has no bands, since the last cut in its `by` is empty for every member."
    if study.by_liability and "liability" not in found["weighted_by"]:
        yield "`experience.by_liability` gave no rows, since no member in the study has a liability."


def empty_cuts(study: Experience, labels: pl.DataFrame) -> Iterator[str]:
    """`labels` has a column for each cut."""
    for name in study.cuts:
        if (labels[name] == "unknown").all():
            yield f"`experience.cuts.{name}` divides nobody, since its `by` is empty for every member."


def snapshot_only_studies(study: Experience) -> Iterator[str]:
    for key in _SNAPSHOT_ONLY:
        if key in study.model_fields_set and getattr(study, key) is not None:
            yield f"`experience.{key}` gave no rows, since it needs `method: snapshot`."


def empty_pay_study(study: Experience, studied: Mapping[int, bool], *, assumed: bool) -> Iterator[str]:
    """`studied` has the years in which some members' increases were, and whether any were long servers'."""
    years = [year for year, has_long_servers in studied.items() if has_long_servers]
    if lacking := sorted(studied.keys() - set(years)):
        yield (
            f"No long-serving member's pay is studied in {', '.join(map(str, lacking))}, so those increases count in "
            "`observed`, but not in `general`, `merit` or the proposal. Lower `salary.merit_ends` to use them."
        )
    if "salary" in study.model_fields_set and not (assumed and years):
        lack = (
            "no member has a full year's pay in two censuses running" if assumed else "no `salary_increase` is assumed"
        )
        yield f"`experience.salary` gave no rows, since {lack}."
    elif unused := sorted(study.salary.general.keys() - set(years)):
        yield (
            f"`experience.salary.general` has {', '.join(map(str, unused))}, which it does not use: long-serving "
            f"members' pay is studied in {', '.join(map(str, sorted(years)))}. A year is named for its start."
        )


def empty_shares(study: Experience, topics: Collection[str]) -> Iterator[str]:
    """`topics` are those of `results.other_assumptions`."""
    asked = (
        ("married", "New retirees who are married", "new retiree"),
        ("duty", "In the line of duty", "disability or death in service"),
    )
    for key, topic, whom in asked:
        if getattr(study, key) is not None and topic not in topics:
            yield f"`experience.{key}` gave no rows: the study has no {whom} for which the rule has an answer."
