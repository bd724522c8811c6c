-- One row for each record valued, as the engine gave it.
create table valuation.valued (
    row_id bigint,
    pvb double,
    aal double,
    normal_cost double,
    pv_future_salary double,
    pay double
)
