-- One row: the run that built this warehouse.
-- public: results.run
-- run_id: The name of the run's folder.
-- name: The project's name.
-- started: When the run began, in UTC.
-- muster_version: The release that made it.
-- format_version: The version of the warehouse's format.
-- valuation_date: The date of the valuation, if there is one.
-- assumptions: The main assumption set.
create table meta.run (
    run_id varchar,
    name varchar,
    started timestamp,
    muster_version varchar,
    format_version integer,
    valuation_date date,
    assumptions varchar
)
