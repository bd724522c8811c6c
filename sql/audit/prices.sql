-- One row for each difference in the data that was priced.
create table audit.prices (
    origin varchar,
    rule varchar,
    row_id bigint,
    field varchar,
    pvb_change double,
    aal_change double,
    normal_cost_change double
)
