-- One row for each cell of each study table, assumption set and way of weighing, ready for `summarize`.
-- stored: no
-- other: A column of the study or the cell, or a sum that `summarize` needs.
with ways as (
    select
        study_cells.*,
        exposed.* exclude (cell),
        studies.weighted_by as study_weight,
        unnest(['count', 'amount', 'liability']) as weighted_by,
        unnest([exposure, exposure_amount, exposure_liability]) as sized_exposure,
        unnest([actual, actual_amount, actual_liability]) as sized_actual,
        unnest([exposure, squares_amount, squares_liability]) as squares
    from experience.study_cells as study_cells
    inner join experience.studies as studies using (study)
    inner join experience.exposed as exposed using (cell, decrement)
    where exposed.as_set
)

select *
from ways
where sized_exposure is not null
