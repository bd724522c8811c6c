-- One row for each fund, year, and status on the valuation date: the pensions and lump sums expected.
-- public: results.cash_flows
-- fund: The fund; `main` where the census names none.
-- year: The year of payment, named as the valuation year is.
-- payments: The payments, undiscounted.
-- present_value: Their value on the valuation date.
create table valuation.cash_flows (
    fund varchar,
    "year" integer,
    status varchar,
    payments double,
    present_value double
)
