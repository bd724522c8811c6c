-- One row for each fund, measurement year, employer and item of GASB 68.
-- public: results.gasb68
-- year: The calendar year in which the measurement year ends.
-- employer: Null for the whole plan.
-- item: Such as `pension_expense`, `net_pension_liability` or `deferred_outflows`; docs/accounting.md lists them.
-- value: Its value.
create table funding.gasb68 (fund varchar, "year" integer, employer varchar, item varchar, value double)
