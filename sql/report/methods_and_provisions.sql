-- One row for each convention, assumption and provision that the run used.
-- stored: no
-- section: `methods`, `assumptions` or `provisions`.
-- applies_to: The group of members; empty for all.
-- name: What is set.
-- value: What it was set to.
select position, section, applies_to, name, value
from meta.settings
