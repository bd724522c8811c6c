-- One row for each other convention under which the sample was valued again.
create table replication.alternatives (
    convention varchar,
    setting varchar,
    members bigint,
    gap_before double,
    gap_after double
)
