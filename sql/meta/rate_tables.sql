-- One row for each row of a rate table that the main assumptions use.
-- public: results.rate_tables
-- name: The assumption.
-- file: The table's file.
-- row: The row there.
-- keys: The row's keys, such as `sex M, service 5`.
-- rate: The rate.
create table meta.rate_tables (name varchar, file varchar, "row" bigint, keys varchar, rate double)
