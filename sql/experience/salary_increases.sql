-- One row for each assumption set and whole year of service or of age, and with no band for all: pay increases,
-- weighted by pay. The general part is each year's increase for long-serving members; merit is the rest.
-- public: results.salary_increases
-- band: The service, or the age, at which the assumption is read.
-- member_years: Members with full pay in both years.
-- pay: Their pay in the earlier year.
-- observed: The increase.
-- low: The interval's lower end.
-- high: Its upper end.
-- assumed: The increase assumed.
-- general: The general part of the observed increase.
-- merit: The rest of it.
-- assumed_general: The increase assumed for long-serving members.
-- assumed_merit: The rest of the assumed increase.
with raises as (
    select
        assumed_raises.*,
        pay_years."year",
        pay_years.increase,
        pay_years.salary * coalesce(year_weights.weight, 1) as pay,
        -- A young plan has no long servers, so its longest-serving quarter stands in.
        pay_years.service >= least(
            (select merit_ends from experience.settings),
            (select quantile_disc(service, 0.75) from experience.pay_years)
        ) as long_serving
    from experience.pay_years as pay_years
    inner join experience.assumed_raises as assumed_raises using (row_id)
    left join experience.year_weights as year_weights using ("year")
    where coalesce(year_weights.weight, 1) > 0
),

years as (
    select
        assumptions,
        "year",
        coalesce(min(general_raises.general), meta.mean(increase, pay)) as general,
        meta.mean(assumed, pay) as assumed_general
    from raises
    left join experience.general_raises as general_raises using ("year")
    where long_serving
    group by all
),

bands as (
    select
        assumptions,
        band,
        count(*) as member_years,
        meta.total(pay) as total_pay,
        meta.mean(increase, pay) as observed,
        meta.mean(assumed, pay) as assumed,
        meta.mean(general, pay) as general,
        meta.mean(assumed_general, pay) as assumed_general,
        meta.deviation(increase) * sqrt(meta.total(pay * pay)) / meta.total(pay) as standard_error
    from raises
    left join years using (assumptions, "year")
    group by grouping sets ((assumptions, band), (assumptions))
)

select
    assumptions,
    band,
    member_years,
    total_pay as pay,
    observed,
    observed - settings.interval_z * standard_error as low,
    observed + settings.interval_z * standard_error as high,
    assumed,
    general,
    observed - general as merit,
    assumed_general,
    assumed - assumed_general as assumed_merit
from bands
cross join experience.settings as settings
order by all
