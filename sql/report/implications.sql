-- One row for each fund with an unfunded liability, and each item on what its policy does to that.
-- stored: no
select fund, item, value
from funding.items
where item in (
    'normal_cost_and_interest', 'over_normal_cost_and_interest', 'years_until_uaal_falls', 'years_until_uaal_paid'
)
