-- One row for each record valued, as the engine gave it. The values are those of one of its `members`.
create table valuation.valued (
    row_id bigint,
    fund varchar,
    status varchar,
    pvb double,
    aal double,
    normal_cost double,
    pv_future_salary double,
    pv_first_salary double,
    pay double,
    member_contributions double,
    health_pvb double,
    health_aal double,
    health_normal_cost double,
    members double default 1
)
