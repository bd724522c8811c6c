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
-- assumed_general: The increase assumed for long-serving members, less any merit that they are seen to get.
-- assumed_merit: The rest of the assumed increase.
with raises as (
    select
        assumed_raises.*,
        pay_cells."year",
        pay_cells.long_serving,
        pay_cells.member_years,
        pay_cells.increase,
        pay_cells.increases,
        pay_cells.increase_squares,
        pay_cells.total_pay * coalesce(year_weights.weight, 1) as pay,
        pay_cells.pay_squares * coalesce(year_weights.weight, 1) ** 2 as pay_squares
    from experience.pay_cells as pay_cells
    inner join experience.assumed_raises as assumed_raises using (example_id)
    left join experience.year_weights as year_weights using ("year")
    where coalesce(year_weights.weight, 1) > 0
),

years as (
    select
        assumptions,
        "year",
        coalesce(min(general_raises.general), meta.mean(increase, pay)) as general,
        -- A stated general increase leaves long servers some merit. It comes off both sides, or it would look new.
        meta.mean(assumed, pay) - meta.mean(increase, pay)
        + coalesce(min(general_raises.general), meta.mean(increase, pay)) as assumed_general
    from raises
    left join experience.general_raises as general_raises using ("year")
    where long_serving
    group by all
),

bands as (
    select
        assumptions,
        band,
        meta.headcount(member_years) as members,
        meta.total(pay) as total_pay,
        meta.mean(increase, pay) as observed,
        meta.mean(assumed, pay) as assumed,
        meta.mean(general, pay) as general,
        meta.mean(assumed_general, pay) as assumed_general,
        -- A year with no long servers has no general part, and so says nothing of merit.
        meta.mean(increase - years.general, pay) as merit,
        meta.mean(raises.assumed - years.assumed_general, pay) as assumed_merit,
        greatest(meta.total(increase_squares) - meta.total(increases) ** 2 / members, 0)
        / if(members > 1, members - 1, null) as variance,
        sqrt(variance * meta.total(pay_squares)) / total_pay as standard_error
    from raises
    left join years using (assumptions, "year")
    group by grouping sets ((assumptions, band), (assumptions))
)

select
    assumptions,
    band,
    members as member_years,
    total_pay as pay,
    observed,
    observed - settings.interval_z * standard_error as low,
    observed + settings.interval_z * standard_error as high,
    assumed,
    general,
    merit,
    assumed_general,
    assumed_merit
from bands
cross join experience.settings as settings
order by all
