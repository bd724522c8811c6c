-- One row for each convention, assumption and provision that the run used.
-- public: results.settings
-- section: `methods`, `assumptions` or `provisions`.
-- applies_to: The group of members; empty for all.
-- name: What is set.
-- value: What it was set to.
create table meta.settings (
    position integer, section varchar, applies_to varchar, name varchar, value varchar
)
