-- One row for each threshold and each snapshot in which its measure is above zero.
-- public: results.thresholds
-- action: `stop`, for exit status 1, or `flag`, for exit status 3.
-- measure: `set_aside`, `errors`, `warnings`, `mismatches`, or the name of a rule.
-- observed: The count.
-- allowed: The largest count allowed, for a snapshot of this size.
-- exceeded: Whether the count is over it.
with outstanding as (
    select *
    from validation.findings
    where not resolved
),

counts as (
    select as_of, source, rule as measure, count(*) as observed
    from outstanding
    group by all
    union all
    select as_of, source, severity || 's' as measure, count(*) as observed
    from outstanding
    group by all
    union all
    select as_of, source, 'set_aside' as measure, meta.headcount(if(members >= 0, members, 1)) as observed
    from census.set_aside
    semi join (
        select as_of, source from intake.snapshots
        where in_use
    ) using (as_of, source)
    group by all
    union all
    select as_of, 'processed' as source, 'mismatches' as measure, count(distinct record_key) as observed
    from reconcile.mismatches
    group by all
)

select
    counts.as_of,
    counts.source,
    limits.action,
    limits.measure,
    ceil(counts.observed)::bigint as observed,
    limits.allowed * if(limits.relative, sizes.size, 1) as allowed,
    counts.observed > limits.allowed * if(limits.relative, sizes.size, 1) + 1e-9 as exceeded
from validation.limits as limits
inner join counts using (measure)
inner join intake.snapshots as snapshots using (as_of, source)
cross join lateral (
    {% if is_grouped %}
        -- Those set aside are counted as members, and anything else as records.
        select if(counts.measure = 'set_aside', meta.headcount({{ member_count }}), count(*)) as size
        from intake.records as records
        where records.snapshot = snapshots.snapshot
    {% else %}
        select snapshots.records as size
    {% endif %}
) as sizes
where not snapshots.superseded
order by all
