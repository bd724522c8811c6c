-- One row for each fund and item of GASB 67: the liabilities, the single rate, ±1%, and the year's roll-forward.
-- public: results.gasb
-- item: Such as `total_pension_liability`, `net_pension_liability_less_1` or `service_cost`.
-- value: Its value.
create table funding.gasb (fund varchar, item varchar, value double)
