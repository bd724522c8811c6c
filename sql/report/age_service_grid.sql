-- One row for each five-year band of age and of service among each date's active members; and, with no age, no
-- service or neither, for the totals. Members whose age or service is unknown are left out.
-- stored: no
-- age_from: The band's first age nearest birthday.
-- age_to: Its last.
-- service_from: The band's first year of service.
-- service_to: Its last.
-- average_salary: The members' average pay; empty for a total, and for fewer than three members.
with cells as (
    select as_of, age_from, service_from, members, case when members >= 3 then average_salary end as shown_salary
    from reconcile.age_service_grid
    where age_from is not null and service_from is not null
)

select
    as_of,
    age_from,
    age_from + 4 as age_to,
    service_from,
    service_from + 4 as service_to,
    meta.headcount(members) as members,
    case when grouping(age_from, service_from) = 0 then min(shown_salary) end as average_salary
from cells
group by as_of, cube (age_from, service_from)
