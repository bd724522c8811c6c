-- One row for each fund and year of GASB 67's depletion test, for today's members.
-- public: results.depletion_test
-- net_position: The assets at the year's start.
-- benefit_payments: The year's benefits.
-- share_covered: The share of them that the assets pay, and that is discounted at the long-term return.
create table funding.depletion_test (
    fund varchar,
    "year" integer,
    net_position double,
    benefit_payments double,
    share_covered double
)
