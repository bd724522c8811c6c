-- As `results.cash_flows`, for health benefits.
-- public: results.health_cash_flows
-- fund: The fund; `main` where the census names none.
-- year: The year of payment, named as the valuation year is.
-- payees: `current` for those now in pay and their survivors; otherwise `future`.
-- payments: The payments, undiscounted.
-- present_value: Their value on the valuation date.
select fund, "year", status, if(role = 'payee', 'current', 'future') as payees, payments, present_value
from valuation.flows
inner join meta.statuses using (status)
where health
order by all
