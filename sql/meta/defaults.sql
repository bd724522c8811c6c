-- One row for each convention or missing input that Muster supplied, and that can move a result of this run.
-- public: results.defaults
-- stored: no
-- stage: The stage that it concerns.
-- key: The setting, as muster.yml writes it, or the census field.
-- value: What Muster took it to be.
-- reason: Why it was needed, and what it moves.
select distinct stage, "key", "value", reason
from meta.supplied
order by all
