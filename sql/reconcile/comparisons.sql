-- One row for each two snapshots whose records are paired. The left is the raw or the earlier one.
-- The kind is `raw` or `adjusted`, against the processed file; `flow`, between valuation censuses;
-- or `prior`, for any other snapshot against last year's.
create table reconcile.comparisons (
    comparison integer,
    kind varchar,
    left_snapshot integer,
    right_snapshot integer,
    from_date date,
    to_date date
)
