-- One row for each record valued and each of its benefits, as the engine gave it.
create table valuation.valued_benefits (
    row_id bigint,
    benefit varchar,
    decrement varchar,
    health boolean,
    pvb double,
    aal double,
    normal_cost double
)
