"""Proposes assumptions from the study, writes them as files to adopt, and prices each change."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any

import numpy as np
import polars as pl
import yaml

from muster.experience import proposals
from muster.experience.cuts import cut_named, flag_names, with_flags_fixed
from muster.experience.mortality_fit import Deaths, standard
from muster.flows.run import Run
from muster.flows.small_studies import record_assumed_raises
from muster.flows.study_tables import Table, owner, places
from muster.flows.valuing import Sample
from muster.intake.rate_files import read_rate_file
from muster.project.basis import Bases, Basis, build_bases
from muster.project.fields import STATUSES
from muster.project.mortality import build_mortality
from muster.project.rates import RateTable, TableFile
from muster.project.schema.assumptions import MOST_MULTIPLIER, Assumptions, MortalitySpec
from muster.project.schema.experience import Experience

_FEWEST_DEATHS = 5
_MOST_GRID_ROWS = 2_000_000
_MERIT_ERROR = 0.0025  # merit is fully credible when its interval is this narrow on each side
_HOW_TO_ADOPT = """\
# Proposed from the experience study; the choice is the actuary's. To adopt it, copy this folder into the
# project's, add `include: {name}/assumptions.yml` to muster.yml, and set `assumptions: {name}` under `valuation`.
"""


@dataclass(frozen=True)
class Change:
    step: str
    description: str
    owner: int  # the assumption group, from 1; 0 for the set itself
    setting: dict[str, Any]
    files: dict[str, pl.DataFrame] = field(default_factory=dict)


def propose(run: Run, experience: Experience, tables: Sequence[Table], doubtful: set[str]) -> Bases | None:
    name = next(
        name for number in range(1, 99) if (name := f"proposed{'' if number == 1 else f'_{number}'}") not in run.bases
    )
    changes: list[Change] = []
    for table in tables:
        owners = {owner(basis, table.study): basis for basis in reversed(list(run.main_bases))}
        for number, basis in sorted(owners.items()):
            if table.study.decrement == "death":
                found = list(_mortality(run, table, number, basis))
            else:
                found = list(_decrement(run, experience, table, number, basis, name))
            changes += found if table.study.decrement not in doubtful else []
    changes += _merit(run, experience, name)
    if not (changes and experience.propose):
        return None
    if experience.method == "exact" and run.main_bases.default.assumptions.rates_are != "independent":
        changes.append(
            Change(
                "Rates are independent",
                "The exact method measures each decrement alone",
                0,
                {"rates_are": "independent"},
            )
        )
    written = {"assumptions": {name: _as_written(run, changes)}}
    run.files[f"{name}/assumptions.yml"] = _HOW_TO_ADOPT.format(name=name) + yaml.safe_dump(
        written, sort_keys=False, allow_unicode=True
    )
    run.files |= {file: rows.write_csv() for change in changes for file, rows in change.files.items()}
    steps = [_bases(run, name, changes[:count]) for count in range(1, len(changes) + 1)]
    _price(run, changes, steps)
    if experience.method == "snapshot":
        record_assumed_raises(run, experience, steps[-1])
    return steps[-1]


def _summary(run: Run, table: Table, number: int, *groups: str, movable: bool = False) -> pl.DataFrame:
    """A table's statistics on the main assumptions, for the members whose rate one group states."""
    columns = ["study", "assumptions", "weighted_by", "study_weight", "owner", *(["movable"] * movable), *groups]
    query = f"from experience.summarise('experience.weighed_cells', {columns}) where weighted_by = study_weight"
    if query not in run.summaries:  # one query serves every table
        run.summaries[query] = run.warehouse.query(f"{query} {'and movable' * movable} order by all")
    return run.summaries[query].filter(study=table.name, assumptions=run.main_bases.name, owner=number)


def _decrement(
    run: Run, experience: Experience, table: Table, number: int, basis: Basis, name: str
) -> Iterator[Change]:
    study, bands = table.study, _summary(run, table, number, "series", "band", "band_start", movable=True)
    if not bands["events"].sum() or not experience.propose:
        return
    cuts = {read for cut in study.by for read in cut_named(cut, experience, table.place).by.names}
    if (found := _grid(run, study.decrement, basis, cuts)) is None:
        return
    grid, keys = found
    trust = dict(_summary(run, table, number, "series", movable=True).select("series", "credibility").rows())
    each_series = bands.rename({"band_start": "start"}).partition_by("series", as_dict=True)
    factors = pl.concat(
        proposals.factors(rows, study, trust[series]).with_columns(series=pl.lit(series))
        for (series,), rows in each_series.items()
    )
    cases = with_flags_fixed(basis, grid)
    current, factor = (
        basis.rate(study.decrement).attempt(cases),
        proposals.carry(places(cases, table, experience), factors).to_numpy(),
    )
    rates = np.where(current == 1, 1, np.minimum(current * factor, 1))
    graduated = [proposals.is_graduated(rows, study) for rows in each_series.values()]
    how = "graduated and blended" if all(graduated) else "partly graduated and blended" if any(graduated) else "blended"
    description = f"Experience by {' and '.join(study.by).replace('_', ' ')}, {how} with the current rates"
    yield _rate_change(
        study.decrement, description, number, basis, name, proposals.as_table(grid.with_columns(rate=rates), keys)
    )


def _merit(run: Run, experience: Experience, name: str) -> Iterator[Change]:
    """The general increase is an economic assumption, and is left as it is."""
    basis, by = run.main_bases.default, experience.salary.by
    if experience.method == "exact" or not experience.propose or "salary_increase" not in basis.rates:
        return
    if any("salary_increase" in group.model_fields_set for group in basis.assumptions.groups):
        return
    bands = (
        run.warehouse.preview("experience.salary_increases")
        .filter(pl.col("member_years") >= 30, assumptions=run.main_bases.name)
        .drop_nulls()
    )
    if bands.is_empty() or (found := _grid(run, "salary_increase", basis, {by})) is None:
        return
    grid, keys = found
    trust = (_MERIT_ERROR / (pl.col("high") - pl.col("observed"))).clip(upper_bound=1)
    moves = bands.sort("band").select(
        "band", move=(trust * (pl.col("merit") - pl.col("assumed_merit"))).fill_nan(0).round(4)
    )
    if moves["move"].abs().sum():
        move = np.interp(grid[by].to_numpy(), moves["band"].to_numpy(), moves["move"].to_numpy(), right=0)
        rates = basis.rates["salary_increase"].attempt(with_flags_fixed(basis, grid)) + move
        description = "Merit increases blended with the current ones; the general increase is unchanged"
        yield _rate_change(
            "salary_increase", description, 0, basis, name, proposals.as_table(grid.with_columns(rate=rates), keys)
        )


def _grid(run: Run, rate: str, basis: Basis, cuts: set[str]) -> tuple[pl.DataFrame, list[str]] | None:
    """Every key that a proposed table needs a row for; None, with a note, if no table could hold it."""
    source = basis.rate(rate).source
    names = cuts | set(source.keys if isinstance(source, RateTable) else source.names)
    names = names - {"entry_age"} | ({"age", "service"} if "entry_age" in names else set())
    flags = {name for other in run.main_bases for name in flag_names(other)}
    fields = {name for snapshot in run.snapshots for name in snapshot.fields if run.project.field(name).kind == "text"}
    values: dict[str, Sequence[object]] = {name: [True, False] for name in names & flags}
    for name in names & fields - {"member_id"}:
        values[name] = (
            run.warehouse.query(f'select distinct "{name}" from intake.records order by 1')[name].drop_nulls().to_list()
        )
    awkward = names - values.keys() - proposals.GRID.keys()
    awkward |= set() if isinstance(source, RateTable) else {call.name for call in source.calls}
    if awkward or np.prod([float(len(proposals.GRID.get(name) or values[name])) for name in names]) > _MOST_GRID_ROWS:
        listed = ", ".join(f"`{name}`" for name in sorted(awkward or names))
        run.notice(
            "experience",
            "note",
            f"No {rate.replace('_', ' ')} rates are proposed: a table by {listed} would not be practical.",
        )
        return None
    grid = proposals.rate_grid(list(names), values)
    return grid, grid.columns[1:]


def _rate_change(rate: str, description: str, number: int, basis: Basis, name: str, rows: pl.DataFrame) -> Change:
    file = f"{name}/{rate}{f'_group_{number}' if number else ''}.csv"
    return Change(
        _step(rate.replace("_", " ").capitalize(), number, basis),
        description,
        number,
        {rate: {"file": file}},
        {file: rows},
    )


def _step(title: str, number: int, basis: Basis) -> str:
    return f"{title}, {basis.assumptions.groups[number - 1].name}" if number else title


def _mortality(run: Run, table: Table, number: int, basis: Basis) -> Iterator[Change]:
    study, life = table.study, STATUSES[table.study.status].life
    total = _summary(run, table, number)
    if life is None or total.is_empty() or total["events"][0] < _FEWEST_DEATHS or not total["actual"][0]:
        return
    tables = basis.assumptions.mortality
    current: MortalitySpec = getattr(tables, life if life in basis.tables else "active")
    cells = _summary(run, table, number, "sex", "age", "year").with_columns(
        pl.col("sex").fill_null(basis.assumptions.unknown_sex or "M")
    )
    read = partial(read_rate_file, run.project)

    def deaths(rows: pl.DataFrame, summary: dict[str, Any]) -> Deaths:
        return Deaths(rows, summary["events"], summary["credibility"], read)

    ranked = deaths(cells, total.row(0, named=True)).rank(life, current, by_count=study.weight == "count")
    about = {"study": _step(table.name, number, basis), "status": study.status}
    rows = ({**about, "rank": rank, **asdict(fit)} for rank, fit in enumerate(ranked, 1))
    run.warehouse.append("experience.mortality_fits", rows)
    # Other statuses borrow these tables, and a deferred member's is the actives' unless it has its own.
    if (
        study.status not in ("active", "retired", "disabled", "beneficiary", "terminated_vested")
        or getattr(tables, life) is None
    ):
        return
    spec = standard(ranked[0].table_name, current) if study.table == "best" and ranked else current
    by_sex = {row["sex"]: row for row in _summary(run, table, number, "sex").to_dicts()} if "sex" in study.by else {}
    settings: dict[str, float] = {}
    for sex in ("M", "F"):
        alone = sex in by_sex and by_sex[sex]["actual"] > 0
        fit = (deaths(cells.filter(sex=sex), by_sex[sex]) if alone else deaths(cells, total.row(0, named=True))).fit(
            "", spec, study.target
        )
        now = getattr(spec, study.adjust)
        now = now[sex] if isinstance(now, dict) else now
        settings[sex] = (
            now
            if fit is None
            else round(now * fit.multiplier, 3)
            if study.adjust == "multiplier"
            else now + fit.set_forward
        )
    if max(settings.values()) > MOST_MULTIPLIER:
        run.notice("experience", "warning", f"{table.name} are too many for any table. Check the data's statuses.")
        return
    setting = spec.model_dump(mode="json", exclude_defaults=True) | {
        study.adjust: settings if len(set(settings.values())) > 1 else settings["M"]
    }
    description = build_mortality(MortalitySpec.model_validate(setting), read, table.place).description
    yield Change(_step(f"Mortality, {life}", number, basis), description, number, {"mortality": {life: setting}})


def _as_written(run: Run, changes: Sequence[Change]) -> dict[str, Any]:
    main = run.main_bases
    groups = [
        group.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        for group in main.default.assumptions.groups
    ]
    written: dict[str, Any] = {"based_on": main.name}
    for change in changes:
        target = groups[change.owner - 1] if change.owner else written
        for key, value in change.setting.items():
            target[key] = target.get(key, {}) | value if key == "mortality" else value
    return written | ({"groups": groups} if any(change.owner for change in changes) else {})


def _bases(run: Run, name: str, changes: Sequence[Change]) -> Bases:
    """Read back from the text that was written, so that what is priced is what would be adopted."""

    def read(file: TableFile) -> pl.DataFrame:
        return read_rate_file(run.project, file, run.files.get(file.name))

    assumed = run.main_bases.default.assumptions.overlaid(Assumptions.model_validate(_as_written(run, changes)))
    return build_bases(run.project, name, read, assumed)


def _price(run: Run, changes: Sequence[Change], steps: Sequence[Bases]) -> None:
    rows: list[dict[str, Any]] = [{"step": "Current assumptions", "description": run.main_bases.name}]
    rows += [{"step": change.step, "description": change.description} for change in changes]
    if (as_of := run.project.valuation_date) in run.values and as_of is not None:
        sample = Sample(run, as_of)
        for position, (row, totals) in enumerate(zip(rows, [sample.main, *sample.totals(steps)], strict=True)):
            row |= totals | {"members_valued": sample.size}
            row |= {f"{n}_change": row[n] - rows[position - 1][n] for n in ("aal", "normal_cost") if position}
    run.warehouse.append(
        "experience.proposal_steps", (row | {"position": position} for position, row in enumerate(rows))
    )
