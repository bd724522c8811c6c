-- One row for each threshold and each snapshot that is over it.
-- stored: no
-- measure: `set_aside`, `errors`, `warnings`, `mismatches`, or the name of a rule.
-- observed: The count.
select rowid as position, as_of, source, measure, observed
from validation.thresholds
where exceeded
