-- One row for each convention or missing input that Muster supplied, and that can move a result of this run.
-- public: results.defaults
-- stored: no
-- stage: The stage that it concerns.
-- key: The setting, as muster.yml writes it, or the census field.
-- value: What Muster took it to be.
-- reason: Why it was needed, and what it moves.
select stage, "key", "value", reason
from meta.supplied
union
select
    'data',
    field,
    case rule when 'assumed_century' then 'the latest century that fits' else 'as the reason says' end,
    message
from validation.found
where rule in ('assumed_century', 'day_month_order')
order by all
