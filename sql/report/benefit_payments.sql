-- One row for each year: the pensions and lump sums expected for today's members, undiscounted.
-- stored: no
-- year: The year of payment, named as the valuation year is.
-- in_pay: For those now in pay, and their survivors.
-- former_members: For former members not yet in pay.
-- actives: For active members.
-- total: For all of them.
select
    "year",
    meta.total(case when role = 'payee' then payments end) as in_pay,
    meta.total(case when role in ('deferred', 'refund') then payments end) as former_members,
    meta.total(case when role = 'active' then payments end) as actives,
    meta.total(payments) as total
from valuation.cash_flows
inner join meta.statuses using (status)
group by "year"
