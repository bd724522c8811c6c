-- One row for each study of death or disability by age, each series, sex and band of ages, and each assumption set.
-- A band is five years, joined to the next until about five events are expected, so that its rate can be read.
-- band: Its ages, in words.
with cells as (
    select weighed.* replace (coalesce(weighed.sex, '') as sex), floor(weighed.band_start / 5) as five
    from experience.weighed_cells as weighed
    inner join experience.studies as studies using (study)
    where
        studies.axis = 'age'
        and studies.decrement in ('death', 'disability')
        and weighed.weighted_by = weighed.study_weight
        and weighed.band_start is not null
),

fives as (
    select
        study,
        series,
        sex,
        five,
        min(band_start) as youngest,
        max(band_start) as oldest,
        meta.total(weight * exposure * rate) as expected_events
    from cells
    where assumptions = (select run.assumptions from meta.run as run)
    group by all
),

cumulative as (
    select
        *,
        sum(round(expected_events, 6)::decimal(18, 6)) over (partition by study, series, sex) as in_all,
        sum(round(expected_events, 6)::decimal(18, 6)) over (partition by study, series, sex order by five desc)
            as from_here
    from fives
),

-- The last band takes in whatever is left.
numbered as (
    select
        *,
        max(case when from_here >= 5 then floor((in_all - from_here) / 5) else 0 end)
            over (partition by study, series, sex order by five) as number
    from cumulative
),

bands as (
    select
        study,
        series,
        sex,
        five,
        min(youngest) over alike as first_age,
        max(oldest) over alike as last_age
    from numbered
    window alike as (partition by study, series, sex, number)
),

banded as (  -- noqa: ST03
    select cells.*, bands.first_age, bands.last_age
    from cells
    inner join bands using (study, series, sex, five)
)

select
    *,
    first_age::integer || case when last_age > first_age then '–' || last_age::integer else '' end as band
from experience.summarize('banded', ['study', 'assumptions', 'series', 'sex', 'first_age', 'last_age'])
