-- One row for each census, or history, that has records set aside.
select
    as_of,
    source,
    count(*) as records,
    coalesce(meta.total(case when status = 'active' then salary * members end), 0) as pay,
    coalesce(meta.total(annual_benefit * members), 0) as benefits
from census.set_aside
group by all
order by all
