-- One row for each fund, employer, layer of deferrals and year of its run-off, from the latest measurement year on.
-- public: results.gasb68_layers
-- employer: Null for the whole plan. An employer has its share of the plan's layers, and its own.
-- source: `experience`, `assumption_changes`, `investment` or `proportion`.
-- arose: The measurement year in which the layer arose.
-- amount: What it then was. An outflow is positive.
-- period: The years over which it is recognized.
-- year: The measurement year.
-- recognized: The part of it in that year's expense.
-- balance: What is left at that year's end.
create table funding.gasb68_layers (
    fund varchar,
    employer varchar,
    source varchar,
    arose integer,
    amount double,
    period double,
    "year" integer,
    recognized double,
    balance double
)
