-- One row for each assumption set, decrement, status, year, sex, age and whole year of service.
-- public: results.experience
-- age: Age nearest birthday; age last birthday in an exact study by age.
-- service: Completed years of service.
select
    assumptions,
    decrement,
    status,
    "year",
    sex,
    age,
    service,
    fsum(exposure) as exposure,
    sum(actual)::bigint as actual,
    fsum(exposure * rate) as expected,
    fsum(exposure_amount) as exposure_amount,
    fsum(actual_amount) as actual_amount,
    fsum(exposure_amount * rate) as expected_amount
from experience.exposed
where as_set
group by all
order by all
