-- One row for each fund and layer of the whole plan's deferrals, in the latest measurement year.
select fund, source, arose, amount, period, recognized, balance, rowid as position
from funding.gasb68_layers
where employer is null
qualify "year" = min("year") over (partition by fund)
