-- One row for each band of each study table on the `given` rates, for each series with no band, and for the whole.
with repriced as (  -- noqa: ST03
    select weighed.* replace (given.rate as rate)
    from experience.weighed_cells as weighed
    inner join given using (cell, decrement)
    where weighed.assumptions = (select run.assumptions from meta.run as run) and weighted_by = study_weight
)

select * from experience.summarize('repriced', ['study', 'series', 'band_start', 'band'])
union all by name
select * from experience.summarize('repriced', ['study', 'series'])
union all by name
select * from experience.summarize('repriced', ['study'])
