-- One row for each fund, year, and status on the valuation date: the pensions and lump sums expected.
-- public: results.cash_flows
-- fund: The fund; `main` where the census names none.
-- year: The year of payment, named as the valuation year is.
-- payees: `current` for those now in pay and their survivors; otherwise `future`.
-- payments: The payments, undiscounted.
-- present_value: Their value on the valuation date.
select fund, "year", status, if(role = 'payee', 'current', 'future') as payees, payments, present_value
from valuation.flows
inner join meta.statuses using (status)
where not health
order by all
