-- One row for each series of each study table, assumption set and way of weighing; and with no series, for all.
-- public: results.study_totals
-- study: The study's name.
-- series: The values of all its cuts but the last; null for the whole table.
-- r_squared: The squared correlation of observed and assumed rates over the bands, weighted by exposure.
-- share_inside: The share of the bands whose assumed rate is inside the interval.
with totals as (
    select *
    from experience.summarize('experience.weighed_cells', ['study', 'assumptions', 'weighted_by', 'series'])
    union all by name
    select *
    from experience.summarize('experience.weighed_cells', ['study', 'assumptions', 'weighted_by'])
),

moments as (
    select
        study,
        assumptions,
        weighted_by,
        series,
        meta.mean((assumed_rate between rate_low - 1e-12 and rate_high + 1e-12)::integer, 1) as share_inside,
        meta.mean(observed_rate, exposure) as seen,
        meta.mean(assumed_rate, exposure) as assumed,
        meta.mean(observed_rate * assumed_rate, exposure) - seen * assumed as covariance,
        meta.mean(observed_rate * observed_rate, exposure) - seen * seen as seen_variance,
        meta.mean(assumed_rate * assumed_rate, exposure) - assumed * assumed as assumed_variance
    from experience.study_tables
    group by grouping sets ((study, assumptions, weighted_by, series), (study, assumptions, weighted_by))
)

select
    totals.*,
    if(least(seen_variance, assumed_variance) > 1e-14, covariance * covariance / seen_variance / assumed_variance, null)
        as r_squared,
    moments.share_inside
from totals
inner join moments
    on
        totals.study = moments.study
        and totals.assumptions = moments.assumptions
        and totals.weighted_by = moments.weighted_by
        and totals.series is not distinct from moments.series
order by all
