-- One row: the normal cost as a share of pay, where enough members have more than a nominal pay.
select
    case when meta.total(members) >= $enough then meta.total(normal_cost * members) / meta.total(pay * members) end
        as rate
from valuation.valued
where pay > $lowest_pay
