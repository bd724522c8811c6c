-- One row for each date, status and measure of the valuation census.
-- public: results.census_summary
-- measure: `members`, `average_age` (exact), `average_service`, or the average or total salary or benefit.
-- value: The census's figure.
-- published: The report's figure, where the project gives one.
-- ratio: `value` over `published`.
with wide as (
    select
        as_of,
        status,
        count(*)::double as members,
        avg((as_of - birth_date) / 365.25) as average_age,
        avg(service) as average_service,
        avg(salary) as average_salary,
        fsum(salary) as total_salary,
        avg(annual_benefit) as average_benefit,
        fsum(annual_benefit) as total_benefit
    from census.valuation
    where
        status in (
            select status from meta.statuses
            where role <> 'gone'
        )
    group by all
),

long as (
    unpivot wide on columns(* exclude (as_of, status)) into name measure value value
)

select
    as_of,
    status,
    measure,
    long.value,
    published.published,
    long.value / nullif(published.published, 0) as ratio
from long
full join reconcile.published as published using (as_of, status, measure)
order by all
