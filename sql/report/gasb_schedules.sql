-- One row for each fund, item of GASB 67 and each of its last ten measurement dates up to this one.
select fund, as_of, item, value, year(as_of - 1) as "year"
from funding.gasb_history
where as_of <= (select max(own.as_of) from funding.history as own where own.origin = 'this run')
qualify dense_rank() over (partition by fund order by as_of desc) <= 10
