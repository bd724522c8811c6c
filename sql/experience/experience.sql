-- One row for each assumption set, decrement, status, year, sex, age, whole year of service, and cut.
-- The run's own proposal is in `results.study_tables`, not here. A year's weight is not applied.
-- public: results.experience
-- age: Age nearest birthday; age last birthday in an exact study by age.
-- service: Completed years of service.
-- other: One of the project's cuts or eligibilities.
select
    exposed.assumptions,
    exposed.decrement,
    exposed.status,
    exposed."year",
    exposed.sex,
    exposed.age,
    exposed.service,
    cuts.* exclude (cell),
    exposed.weight,
    meta.total(exposed.exposure) as exposure,
    meta.headcount(exposed.actual) as actual,
    meta.total(exposed.exposure * exposed.rate) as expected,
    coalesce(meta.total(exposed.exposure_amount), 0) as exposure_amount,
    coalesce(meta.total(exposed.actual_amount), 0) as actual_amount,
    coalesce(meta.total(exposed.exposure_amount * exposed.rate), 0) as expected_amount,
    meta.total(exposed.exposure_liability) as exposure_liability,
    meta.total(exposed.actual_liability) as actual_liability,
    meta.total(exposed.exposure_liability * exposed.rate) as expected_liability
from experience.exposed as exposed
inner join experience.cuts as cuts using (cell)
where exposed.as_set and not exposed.is_proposal
group by all
order by all
