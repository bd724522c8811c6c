-- One row for each member's outcome on one of the small assumptions. A share's value is 0 or 1.
create table experience.observations (
    position integer,
    topic varchar,
    category varchar,
    is_share boolean,
    value double,
    assumed double,
    lives double
)
