-- One row for each footnote to the match table.
-- stored: no
-- status: The status that it concerns; empty for all.
-- field: The field that it concerns; empty for all.
-- footnote: Its text.
select position, status, field, footnote
from reconcile.match_footnotes
