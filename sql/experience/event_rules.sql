-- One row for each move between two snapshots that is an event.
create table experience.event_rules (from_status varchar, to_status varchar, event varchar)
