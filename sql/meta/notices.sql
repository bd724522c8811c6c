-- One row for each thing to know before relying on the run's figures.
-- public: results.notices
-- stage: The stage that it concerns.
-- severity: `warning` if a figure may be wrong or incomplete; otherwise `note`.
create table meta.notices (stage varchar, severity varchar, message varchar)
