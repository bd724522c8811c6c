-- One row for each finding about each snapshot, as received or adjusted.
create table validation.found (
    snapshot integer,
    row_id bigint,
    rule varchar,
    severity varchar,
    sets_aside boolean,
    confirmed boolean,
    field varchar,
    message varchar,
    value varchar,
    prior_value varchar,
    file varchar,
    "row" bigint,
    heading varchar
)
