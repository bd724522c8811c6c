-- One row for each move between two snapshots that is an event. One that the project declares is not
-- counted as inferred, even from a missing record.
create table experience.event_rules (from_status varchar, to_status varchar, event varchar, declared boolean)
