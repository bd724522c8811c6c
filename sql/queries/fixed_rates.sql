-- One row for each study table's rates of 0%, and one for its rates of 100%, on the main assumptions.
select
    study,
    rate > 0 as is_certain,
    min(age)::bigint as youngest,
    max(age)::bigint as oldest,
    min(service) as least_service,
    max(service) as most_service,
    meta.total(exposure) as exposure,
    meta.headcount(actual) as actual,
    meta.total(exposure * rate) as expected,
    meta.total(exposure * rate * (1 - rate)) as variance
from experience.weighed_cells
where not movable and weighted_by = 'count' and weight > 0 and assumptions = (select assumptions from meta.run)
group by all
order by all
