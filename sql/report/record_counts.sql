-- One row for each census date and source, tying the records received to those used.
-- stored: no
-- received: Records in the files.
-- excluded: Less those that adjustments left out.
-- merged: Less those merged into others.
-- added: Plus those that adjustments added.
-- set_aside: Less those that cannot be used; empty unless this is the valuation census.
-- used: The valuation census, counted afresh.
select as_of, source, received, excluded, merged, added, set_aside, used
from intake.record_counts
