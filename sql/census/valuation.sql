-- One row for each usable record of each date's valuation census: the processed one if there is one,
-- or else the raw one, after adjustments.
-- stored: no
-- other: A field that the project adds.
select adjusted.*
from census.adjusted as adjusted
semi join (
    select as_of, source from intake.snapshots
    where for_valuation
) using (as_of, source)
anti join validation.unusable using (row_id)
