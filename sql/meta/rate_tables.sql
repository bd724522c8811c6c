-- One row for each row of a rate table that the main assumptions use.
-- public: results.rate_tables
-- stored: no
-- name: The assumption.
-- file: The table's file.
-- row: The row there.
-- keys: The row's keys, such as `sex M, service 5`.
-- rate: The rate.
select name, file, "row", keys, rate
from meta.rate_grids
