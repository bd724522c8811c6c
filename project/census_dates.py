"""Which censuses a project has today: those that have landed, and the last extract since."""

from collections.abc import Iterator, Sequence
from datetime import date

from muster.project.calendar import add_years
from muster.project.disks import status_of
from muster.project.model import EXTRACTS, Project
from muster.project.notices import Notice, note, warning
from muster.project.schema.inputs import CensusEntry, dated

_YEARS_AHEAD = 5  # of today, in which a file is looked for


def with_census_found(project: Project) -> Project:
    """Every entry then has fixed dates. One whose census is only reviewed is `interim`."""
    stated = list(as_files(project.census))
    if not any(entry.as_of.to is None or entry.interim or entry.database for entry in stated):
        return project
    last = {id(entry): _last_landed(project, entry) for entry in stated}
    found, said = list[CensusEntry](), list[Notice]()
    for entry in stated:
        # A census in several files is there only when all are.
        parts = [each for each in stated if _is_part_of_the_same(each, entry)] or [entry]
        ends = [last[id(each)] or each.as_of.start.replace(day=1) - date.resolution for each in parts]
        if days := entry.as_of.up_to(min(ends)):
            found.append(_on(entry, days[0], days[-1]))
        if entry.as_of.to is None and not entry.interim:
            following = entry.as_of.up_to(add_years(max([entry.as_of.start, *days]), 2))[len(days)]
            said += _waiting(project, entry, following, has_begun=max(ends) >= following)
    if not any(not entry.interim for entry in found):  # reading them will say what is missing
        return project.revised(census=[_on(entry, entry.as_of.start, entry.as_of.start) for entry in stated])
    if any(entry.as_of.to is None and entry.source == "processed" and not entry.interim for entry in stated):
        found = list(_with_raw_held_back(found, said))
    return project.revised(census=_with_last_interim(found)).knowing(waiting=tuple(dict.fromkeys(said)))


def as_files(entries: Sequence[CensusEntry]) -> Iterator[CensusEntry]:
    """A database's entry gets the path of its extracts."""
    for position, entry in enumerate(entries):
        alike = [e for e in entries[:position] if e.database and (e.source, e.interim) == (entry.source, entry.interim)]
        name = f"{entry.source}{'-interim' * entry.interim}{f'-{len(alike) + 1}' if alike else ''}"
        path = f"{EXTRACTS}/{name}/{{year}}-{{month}}.parquet"
        yield entry.model_copy(update={"path": path}) if entry.database else entry


def _is_part_of_the_same(one: CensusEntry, other: CensusEntry) -> bool:
    return one.as_of.to is other.as_of.to is None and (one.source, one.interim) == (other.source, other.interim)


def _lacking(project: Project, entry: CensusEntry, day: date) -> list[str]:
    return [name for name in (dated(path, day) for path in entry.varying) if status_of(project.path(name)) is None]


def _last_landed(project: Project, entry: CensusEntry) -> date | None:
    if entry.as_of.to:
        return entry.as_of.to
    days = entry.as_of.up_to(add_years(max(date.today(), entry.as_of.start), _YEARS_AHEAD))
    return next((day for day in reversed(days) if not _lacking(project, entry, day)), None)


def _on(entry: CensusEntry, first: date, last: date, **changes: object) -> CensusEntry:
    return entry.model_copy(update={"as_of": entry.as_of.model_copy(update={"start": first, "to": last}), **changes})


def _waiting(project: Project, entry: CensusEntry, day: date, *, has_begun: bool) -> Iterator[Notice]:
    for name in _lacking(project, entry, day):
        what = "its query to give rows" if entry.database else name
        if has_begun:
            yield warning("data", f"Part of the {entry.source} census of {day} is here. It is waiting for {what}.")
        else:
            yield note("data", f"The next {entry.source} census, of {day}, is waiting for {what}.")


def _with_raw_held_back(entries: Sequence[CensusEntry], said: list[Notice]) -> Iterator[CensusEntry]:
    """Where processed files are to come, a raw one that is ahead of them must not be valued in their place."""
    processed = [day for e in entries if e.source == "processed" and not e.interim for day in e.as_of.dates]
    for entry in entries:
        ahead = [day for day in entry.as_of.dates if processed and day > max(processed) and not entry.interim]
        if not ahead:
            yield entry
            continue
        yield from [_on(entry, own[0], own[-1])] if (own := entry.as_of.dates[: -len(ahead)]) else []
        yield _on(entry, ahead[0], ahead[-1], interim=True)
        message = f"The raw census of {ahead[-1]} is reviewed. Its valuation is waiting for the processed one."
        said.append(warning("data", message))


def _with_last_interim(entries: Sequence[CensusEntry]) -> list[CensusEntry]:
    """An earlier one would come between two valuations' censuses."""
    last = max(day for entry in entries for day in entry.as_of.dates)
    is_ahead = last > max(day for entry in entries if not entry.interim for day in entry.as_of.dates)
    kept = (entry for entry in entries if not entry.interim or (is_ahead and last in entry.as_of.dates))
    return [_on(entry, last, last) if entry.interim else entry for entry in kept]
