-- One row: whether either of two valuation censuses has a file of grouped data that gives no ids.
with files as (
    select count(member_id) as ids
    from census.valuation
    where as_of in ($start, $stop)
    group by as_of, file
)

select coalesce(bool_or(ids = 0), false) as found
from files
