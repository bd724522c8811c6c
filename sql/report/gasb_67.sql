-- One row for each fund and item of its GASB 67 figures.
-- stored: no
-- item: Such as `total_pension_liability`, `net_pension_liability_less_1` or `service_cost`.
-- value: Its value.
select fund, item, value
from funding.gasb
