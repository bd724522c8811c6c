-- One row for each thing to know before relying on the run's figures.
-- public: results.notices
-- stored: no
-- stage: The stage that it concerns.
-- severity: `warning` if a figure may be wrong or incomplete; otherwise `note`.
select stage, severity, message
from meta.said
order by urgent desc, rowid asc
