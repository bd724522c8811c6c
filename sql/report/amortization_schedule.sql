-- One row for each fund and year of its amortization schedule, over all its layers.
-- stored: no
-- balance: The balance at the year's start.
-- payment: The year's payment.
select fund, "year", meta.total(balance) as balance, meta.total(payment) as payment
from funding.amortization
group by fund, "year"
