-- One row, with an exact study's terminations, and those of them that fall on an anniversary of service.
select
    count(*) as leavers,
    count(*) filter (month(leaves) = month(service_from) and day(leaves) = day(service_from)) as on_the_day
from experience.spells
where exits and exit = 'termination'
