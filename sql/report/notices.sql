-- One row for each notice on the report's first page. Warnings come first: the urgent, then the study's.
-- stored: no
-- severity: `warning` if a figure may be wrong or incomplete; otherwise `note`.
select
    row_number() over (order by urgent desc, severity desc, stage <> 'experience', rowid asc) as position,
    severity,
    message
from meta.said
