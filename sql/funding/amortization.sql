-- One row for each fund, amortization layer and year of its schedule. An open period's is as if it were not restarted.
-- public: results.amortization
-- layer: The layer's name.
-- source: `initial`, `experience`, `assumptions`, `plan` or `surplus`.
-- years_left: Payments left, with this one.
-- balance: The balance at the year's start.
-- payment: The year's payment.
-- negative_amortization: Whether the balance grows in the year.
create table funding.amortization (
    fund varchar,
    position integer,
    layer varchar,
    source varchar,
    "year" integer,
    years_left integer,
    balance double,
    payment double,
    negative_amortization boolean
)
