-- One row for each pay cell and assumption set: the increase assumed, and the age or service that it is read at.
create table experience.assumed_raises (example_id bigint, assumptions varchar, band integer, assumed double)
