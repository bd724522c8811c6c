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
        meta.headcount({{ member_count }})::double as members,
        meta.mean((as_of - birth_date) / 365.25, {{ member_count }}) as average_age,
        meta.mean(service, {{ member_count }}) as average_service,
        meta.mean(salary, {{ member_count }}) as average_salary,
        meta.total(salary * {{ member_count }}) as total_salary,
        meta.mean(annual_benefit, {{ member_count }}) as average_benefit,
        meta.total(annual_benefit * {{ member_count }}) as total_benefit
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
