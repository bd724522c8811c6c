-- One row for each decrement and each `eligibility_at` that was tried, on the main assumptions.
-- Where unexposed and inferred events pass 2% of a decrement's, its A/E cannot be taken as it stands.
-- public: results.study_checks
-- eligibility_at: When in the year eligibility is read.
-- as_set: Whether that is the project's setting. Others are tried only where events are unexposed.
-- events: All the decrement's events among the lives studied.
-- unexposed: Those to which the member was not exposed, which A/E leaves out.
-- inferred: Those in A/E that are taken from there being no later record.
-- doubtful: Whether the two together pass 2% of the events.
-- actual_to_expected: A/E by count, before any year weights.
-- with_unexposed: A/E with the unexposed events counted too.
-- without_inferred: A/E without the inferred events.
with events as (
    select studied.decrement, meta.headcount(cells.lives) as events
    from experience.cells as cells
    inner join experience.studied as studied on cells.status = studied.status and cells.event = studied.decrement
    group by all
),

totals as (
    select
        decrement,
        eligibility_at,
        as_set,
        meta.headcount(actual) as actual,
        meta.headcount(inferred_events) as inferred,
        nullif(meta.total(exposure * rate), 0) as expected
    from experience.exposed
    where assumptions = (select assumptions from meta.run)
    group by all
),

tried as (
    select distinct eligibility_at, as_set
    from totals
)

select
    decrement,
    eligibility_at,
    as_set,
    events.events,
    events.events - coalesce(totals.actual, 0) as unexposed,
    coalesce(totals.inferred, 0) as inferred,
    unexposed + coalesce(totals.inferred, 0) > 0.02 * events.events as doubtful,
    totals.actual / totals.expected as actual_to_expected,
    events.events / totals.expected as with_unexposed,
    (totals.actual - totals.inferred) / totals.expected as without_inferred
from events
cross join tried
left join totals using (decrement, eligibility_at, as_set)
where as_set or decrement in ('retirement', 'termination')
order by decrement asc, as_set desc, eligibility_at asc
