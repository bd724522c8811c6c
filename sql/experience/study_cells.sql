-- One row for each cell in each study table, with its place there. `owner` is the assumption group
-- whose rate it takes, and `movable` says that the rate is neither 0 nor 1 by rule.
create table experience.study_cells (
    study varchar,
    cell bigint,
    owner integer,
    movable boolean,
    series varchar,
    band varchar,
    band_start double
)
