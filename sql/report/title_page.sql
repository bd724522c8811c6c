-- One row: what the report's heading and footer say of the run.
-- stored: no
-- run_id: The name of the run's folder.
-- name: The project's name.
-- started: When the run began, in UTC.
-- muster_version: The release that made it.
-- valuation_date: The date of the valuation, if there is one.
select run_id, name, started, muster_version, valuation_date
from meta.run
