-- One row for each member valued in a range of row ids. `benefits` is the same for those who have the same ones.
with shown as (
    select row_id, bit_xor(hash(benefit)) as benefits
    from valuation.valued_benefits
    where pvb > 0 and row_id between $first and $last
    group by all
)

select row_id, pvb, benefits
from valuation.valued
left join shown using (row_id)
where row_id between $first and $last
