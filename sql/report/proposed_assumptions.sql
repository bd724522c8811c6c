-- One row for the current assumptions, one for each proposed change in turn, and one for the proposed assumptions.
-- stored: no
-- step: The assumption changed, or the name of the total.
-- description: What it becomes.
-- is_total: Whether the row gives the results on a whole assumption set, and not a change in them.
-- aal: The accrued liability, or the step's change in it; empty where there is no valuation.
-- normal_cost: The normal cost, or the step's change in it.
-- sample_size: The members valued, where the changes are estimates from a sample.
-- could_be_chance: Whether chance could explain the experience behind the change.
with steps as (
    select
        *,
        position = min(position) over () as is_first,
        position = max(position) over () as is_last,
        case when members_valued < (select count(*) from valuation.valued) then members_valued end as sample_size
    from experience.proposal_steps
)

select position, step, '' as description, true as is_total, aal, normal_cost, sample_size, could_be_chance
from steps
where is_first
union all
select position, step, description, false, aal_change, normal_cost_change, sample_size, could_be_chance
from steps
where not is_first
union all
select position + 1, 'Proposed assumptions', '', true, aal, normal_cost, sample_size, null
from steps
where is_last
