"""The step that chooses sample lives, and puts a price on each difference in the data."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from muster.flows.context import Run, Snapshot, with_every_field
from muster.flows.sample_lives import choose_sample_lives
from muster.flows.steps.value_liabilities import individually, value
from muster.intake.columns import parse_plain
from muster.project.calendar import LAST_AGE, age_on
from muster.project.errors import MusterError
from muster.project.fields import statuses
from muster.project.schema.valuation import RESULTS
from muster.validations.needs import EXPECTED
from muster.valuation.liabilities import Job

_MOST_FAILURES = 50  # times that faulty records are taken out, before the rest of their status go unpriced too


def audit(run: Run) -> None:
    as_of = run.project.valuation_date
    if as_of is not None and run.main_result:
        choose_sample_lives(run, as_of)
        for prices in _prices(run, as_of):
            run.warehouse.append("audit.prices", prices)


def _prices(run: Run, as_of: date) -> Iterator[pl.DataFrame]:
    """Each change is priced alone: the record as it stands, less the same record without the change."""
    today = {(s.source, s.adjusted): s for s in run.snapshots if s.as_of == as_of and s.source != "history"}
    if ("raw", False) in today and ("processed", False) in today:
        query = """
            select coalesce(row_id, raw_id) as row_id, field, raw_value as other, kind as rule
            from reconcile.all_mismatches
            where compared = 'raw' and as_of = $day and kind not in ('duplicate_key', 'id_changed') order by all
        """
        changes = run.warehouse.query(query, day=as_of)
        records = _records(run, changes, today["processed", False], today["raw", False])
        changes = changes.with_columns(
            has_record=pl.col("rule") != "only_in_raw", other_has_record=pl.col("rule") != "only_in_processed"
        )
        yield _priced(run, changes, records, as_of).with_columns(origin=pl.lit("mismatch"))
    for source in (source for source, adjusted in today if adjusted):
        received, adjusted = today[source, False], today[source, True]
        query = """
            select coalesce(after.row_id, sent.row_id) as row_id, changes.rule, field, before as other,
                changes.action not in ('exclude', 'merge') or field is not null as has_record,
                changes.action <> 'add' as other_has_record
            from intake.adjustments as changes
            left join intake.records as after on after.snapshot = $adjusted and (after.file, after."row") =
                (changes.file, changes."row")
            left join intake.records as sent on sent.snapshot = $received and (sent.file, sent."row") = (changes.file,
                changes."row")
            where as_of = $day and source = $source and (field is null or after.row_id is not null) order by all
        """
        changes = run.warehouse.query(
            query, day=as_of, source=source, adjusted=adjusted.snapshot, received=received.snapshot
        )
        yield _priced(run, changes, _records(run, changes, adjusted, received), as_of, each_field=False).with_columns(
            origin=pl.lit("adjustment")
        )
    query = """
        select row_id, rule, field, prior_value as other, true as has_record, true as other_has_record
        from validation.found inner join intake.snapshots using (snapshot)
        where as_of = $day and not superseded and prior_value is not null
            and rule in ('birth_date_changed', 'sex_changed', 'service_fell', 'service_jumped', 'pay_jumped',
                'benefit_changed')
        order by all
    """
    changes = run.warehouse.query(query, day=as_of)
    yield _priced(run, changes, _records(run, changes, *today.values()), as_of).with_columns(origin=pl.lit("finding"))


def _records(run: Run, changes: pl.DataFrame, *snapshots: Snapshot) -> pl.DataFrame:
    wanted = changes.select("row_id").unique()
    return with_every_field(pl.concat((run.records(snapshot, like=wanted) for snapshot in snapshots), how="diagonal"))


def _priced(
    run: Run, changes: pl.DataFrame, records: pl.DataFrame, as_of: date, *, each_field: bool = True
) -> pl.DataFrame:
    """A price for each change; or, unless `each_field`, for all that one rule did to one record."""
    if changes.is_empty():
        return changes.select("row_id")
    keys = ["row_id", "rule", *(["field"] * each_field)]
    cases = changes.group_by(keys, maintain_order=True).agg(pl.exclude("other").first()).with_row_index("case")
    changes = changes.join(cases.select(*keys, "case"), on=keys, nulls_equal=True)
    ours = cases.select("case", "row_id").join(records, on="row_id", maintain_order="left")
    other = ours
    for (name,), rows in changes.drop_nulls("field").partition_by("field", as_dict=True).items():
        if name != "member_id":
            typed = parse_plain(run.project.field(name), rows["other"], as_of).values
            other = other.update(rows.select("case", typed.alias(name)), on="case", include_nulls=True)
    sides = []
    for rows, exists in ((ours, "has_record"), (other, "other_has_record")):
        rows = rows.filter(cases[exists]).with_columns(row_id=pl.col("case").cast(pl.Int64))
        values = cases.select(row_id=pl.col("case").cast(pl.Int64)).join(
            _values(run, rows, as_of), on="row_id", how="left", maintain_order="left"
        )
        sides.append(values.select(pl.when(cases[exists]).then(pl.col(RESULTS)).otherwise(0.0)))
    return cases.select("row_id", "rule", "field").with_columns(
        (sides[0][name] - sides[1][name]).alias(f"{name}_change") for name in RESULTS
    )


def _values(run: Run, rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The values of those records that can be valued. These may be faulty, and the others have no price."""
    status, age = pl.col("status"), age_on(pl.col("birth_date"), as_of, "nearest")
    gone = rows.filter(status.is_in(statuses("gone"))).select("row_id", *(pl.lit(0.0).alias(name) for name in RESULTS))
    usable = [pl.col(name).is_not_null() | ~status.is_in(among) for name, among in EXPECTED.items()]
    usable += [
        (pl.col(name) >= 0).fill_null(True) for name in ("service", "salary", "annual_benefit", "contribution_balance")
    ]
    usable += [age.is_between(0, LAST_AGE).fill_null(True), pl.col("survivor_share").is_between(0, 1).fill_null(True)]
    found = (
        _without_faults(run, batch, as_of)
        for batch in rows.filter(*usable, ~status.is_in(statuses("gone"))).partition_by("status")
    )
    return pl.concat([gone, *(values.select(gone.columns) for values in found if values is not None)])


def _without_faults(run: Run, records: pl.DataFrame, as_of: date) -> pl.DataFrame | None:
    for _ in range(_MOST_FAILURES):
        try:
            return value(run, [Job(individually(run.main_assumption_set), records, as_of)])[0].values
        except MusterError as error:
            if not error.row_ids:
                break
            records = records.filter(~pl.col("row_id").is_in(list(error.row_ids)))
    return None
