-- One row, if whole files were checked: how many of the checks passed.
-- stored: no
-- checks: The checks made.
-- checks_passed: Those that were met.
select count(*) as checks, count(*) filter (passed) as checks_passed
from validation.file_checks
having count(*) > 0
