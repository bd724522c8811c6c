-- One row for each adjustment that applies to each snapshot, whether or not it changed anything.
create table intake.steps (
    as_of date,
    source varchar,
    step integer,
    rule varchar,
    action varchar,
    definition varchar,
    reason varchar
)
