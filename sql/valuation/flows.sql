-- One row for each fund, status, year and kind of benefit, as the engine gave it.
create table valuation.flows (
    fund varchar,
    status varchar,
    health boolean,
    "year" integer,
    payments double,
    present_value double
)
