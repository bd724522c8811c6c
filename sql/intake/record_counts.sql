-- One row for each snapshot, tying the records received to those used.
-- public: results.record_counts
-- received: Records in the files.
-- excluded: Less those that adjustments left out.
-- merged: Less those merged into others.
-- added: Plus those that adjustments added.
-- after_adjustments: The records that result, counted afresh.
-- set_aside: Less those that cannot be used; empty unless this is the valuation census.
-- used: The valuation census, counted afresh.
with changes as (
    select
        as_of,
        source,
        count(*) filter (action = 'exclude') as excluded,
        count(*) filter (action = 'merge') as merged,
        count(*) filter (action = 'add') as added
    from intake.adjustments
    where field is null
    group by all
),

outcomes as (
    select
        records.snapshot,
        count(*) as after_adjustments,
        count(unusable.row_id) as set_aside
    from intake.records as records
    left join validation.unusable as unusable using (row_id)
    group by all
)

select
    as_received.as_of,
    as_received.source,
    as_received.records as received,
    coalesce(changes.excluded, 0) as excluded,
    coalesce(changes.merged, 0) as merged,
    coalesce(changes.added, 0) as added,
    coalesce(outcomes.after_adjustments, 0) as after_adjustments,
    if(outcome.for_valuation, outcomes.set_aside, null) as set_aside,
    if(outcome.for_valuation, outcomes.after_adjustments - outcomes.set_aside, null) as used
from intake.snapshots as as_received
inner join intake.snapshots as outcome using (as_of, source)
left join changes using (as_of, source)
left join outcomes on outcome.snapshot = outcomes.snapshot
where not as_received.adjusted and not outcome.superseded
order by as_received.as_of, as_received.source
