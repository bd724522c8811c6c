"""One member's rows, changes and exposures from a run, and their valuation worked out again year by year."""

from dataclasses import dataclass
from functools import partial

import polars as pl

from muster.intake.pseudonyms import Pseudonyms
from muster.intake.rates.files import read_rate_file
from muster.project.build_basis import build_assumption_set
from muster.project.calendar import year_of
from muster.project.errors import Problem, ProjectError
from muster.project.model import Project
from muster.project.records import with_every_field
from muster.sql.reader import Results
from muster.valuation.liabilities import value_census
from muster.valuation.results import Detail
from muster.valuation.scenarios import individually

_THEIRS = "where record_key in (select unnest($keys))"
_TABLES = {
    "Source rows": f"select * exclude (row_id) from census.members {_THEIRS} order by as_of, source",
    "Spells": f"select * exclude (row_id) from census.history {_THEIRS} order by start_date",
    "Findings": (
        f"select as_of, source, rule, severity, field, value, prior_value, resolved from results.findings {_THEIRS}"
    ),
    "Mismatches": f"select as_of, field, raw_value, processed_value, kind from results.mismatches {_THEIRS}",
    "Changes": (
        "select as_of, source, rule, action, field, before, after "
        f"from results.adjustments {_THEIRS} order by as_of, step"
    ),
    "Exposures": f"""
        select year, status, decrement, age, service, exposure, rate, actual from results.exposures {_THEIRS}
        and assumptions = (select assumptions from results.run) order by as_of, decrement
    """,
    "Values": (
        f"select record_key, status, pvb, aal, normal_cost, pv_future_salary from results.member_values {_THEIRS}"
    ),
    "Values by benefit": (
        f"select record_key, benefit, decrement, health, pvb, aal, normal_cost from results.benefit_values {_THEIRS}"
    ),
}


@dataclass(frozen=True)
class Explanation:
    tables: dict[str, pl.DataFrame]
    warnings: list[str]


def explain_member(project: Project, results: Results, member_id: str) -> Explanation:
    return explain_records(project, results, records_of(project, results, member_id))


def records_of(project: Project, results: Results, member_id: str) -> list[int]:
    plain = Pseudonyms(project).comparable(pl.Series([member_id.strip()])).item()
    query = "select row_id from intake.records where member_id = $id or split_part(record_key, '|', 1) = $plain"
    if not (row_ids := results.frame(query, id=member_id, plain=plain)["row_id"].to_list()):
        raise ProjectError(Problem("muster explain", "No record has that id.", "Look for it in `census.members`."))
    return row_ids


def explain_records(project: Project, results: Results, row_ids: list[int]) -> Explanation:
    """With any records that were linked to them under another id."""
    keys = results.ask("linked_keys", row_ids=row_ids)["record_key"].to_list()
    tables = {title: results.frame(query, keys=keys) for title, query in _TABLES.items()}
    warnings = []
    valued = results.frame(
        "select members.*, valued.pvb as stored "
        f"from (from census.valuation {_THEIRS}) as members join valuation.valued using (row_id)",
        keys=keys,
    )
    if valued.height:
        main = individually(
            build_assumption_set(project, project.main_assumptions or "", partial(read_rate_file, project))
        )
        for record in valued.iter_slices(1):
            as_of, suffix = record["as_of"][0], f" ({record['status'][0]})" * (valued.height > 1)
            part = value_census(main, with_every_field(record), as_of, Detail(cash_flows=True, years=True))
            if abs(part.values["pvb"][0] - record["stored"][0]) > 0.005:
                warnings.append(
                    "The project has changed since the run, so the years below do not add up to its values."
                )
            if group := next(main.split(with_every_field(record), as_of))[0].group:
                tables[f"Group{suffix}"] = pl.DataFrame({"group": [group]})
            if project.valuation.cost_method != "aggregate":
                tables[f"Entry age normal{suffix}"] = part.entry_age.drop("row_id", strict=False)
            tables[f"Year by year{suffix}"] = part.years.drop("row_id", strict=False).with_columns(
                pl.col("^(year|age)$").cast(pl.Int64)
            )
            tables[f"Expected payments{suffix}"] = (
                part.flows.select(
                    (year_of(as_of) + pl.col("projection_year")).alias("year"), "health", "payments", "present_value"
                )
                .filter(pl.col("payments") >= 0.005)
                .sort("health", "year")
            )
    return Explanation({title: _without_blanks(rows) for title, rows in tables.items() if rows.height}, warnings)


def _without_blanks(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(column.name for column in rows if column.null_count() < rows.height)
