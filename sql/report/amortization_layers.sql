-- One row for each fund and amortization layer in the first year of its schedule; and, with no layer, for the total
-- of a fund that has several.
-- stored: no
-- layer: The layer's name.
-- balance: The balance at the year's start.
-- years_left: Payments left, with this one.
-- payment: The year's payment.
-- negative_amortization: Whether the balance grows in the year.
with first_year as (
    select fund, position, layer, balance, years_left, payment, negative_amortization
    from funding.amortization
    qualify "year" = min("year") over (partition by fund)
)

select * from first_year
union all by name
select fund, max(position) + 1 as position, meta.total(balance) as balance, meta.total(payment) as payment
from first_year
group by fund
having count(*) > 1
