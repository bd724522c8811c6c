-- One row for each decrement, status and year of the study, on the main assumptions.
select
    decrement,
    status,
    "year",
    meta.headcount(actual) as actual,
    meta.headcount(inferred_events) as inferred,
    meta.total(exposure * rate) as expected
from experience.exposed
where as_set and assumptions = (select assumptions from meta.run)
group by all
order by all
