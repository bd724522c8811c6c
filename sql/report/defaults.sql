-- One row for each convention or missing input that Muster supplied, in the order of the report's stages.
-- stored: no
-- stage: The stage that it concerns.
-- key: The setting, or the census field.
-- value: What Muster took it to be.
-- reason: What that means.
select
    row_number() over (
        order by list_position(['data', 'experience', 'valuation', 'funding'], stage), "key", "value", reason
    ) as position,
    stage,
    "key",
    "value",
    reason
from meta.defaults
