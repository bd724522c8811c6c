-- One row for each of the other actuary's figures, for a member or a group, beside ours.
create table replication.compared (
    position integer,
    label varchar,
    row_id bigint,
    by_member boolean,
    result varchar,
    ours double,
    theirs double,
    tolerance double
)
