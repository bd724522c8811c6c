-- One row for each study table that is weighted by amount or liability, on the main assumptions: its exposure and
-- events, and how much of each has no weight.
with lives as (
    select
        studies.study,
        studies.weighted_by,
        exposed.exposure,
        exposed.actual,
        case studies.weighted_by when 'amount' then coalesce(exposure_amount, 0) = 0 else exposure_liability is null end
            as is_blank
    from experience.study_cells
    inner join experience.studies as studies using (study)
    inner join experience.exposed as exposed using (cell, decrement)
    where exposed.as_set and exposed.assumptions = (select assumptions from meta.run) and studies.weighted_by <> 'count'
)

select
    study,
    weighted_by,
    meta.total(exposure) as all_exposure,
    meta.headcount(actual) as events,
    meta.total(case when is_blank then exposure else 0 end) as blank_exposure,
    meta.headcount(case when is_blank then actual else 0 end) as blank_events
from lives
group by all
order by all
