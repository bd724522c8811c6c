-- One row for each fund, employer and item of GASB 68 in the latest measurement year.
select *, rowid as position
from funding.gasb68
qualify "year" = max("year") over (partition by fund)
