-- One row: the normal cost as a share of pay, where enough members have more than a nominal pay.
select case when count(*) >= $enough then meta.total(normal_cost) / meta.total(pay) end as rate
from valuation.valued
where pay > $lowest_pay
