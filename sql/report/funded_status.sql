-- One row for each fund and line of its funded status.
-- stored: no
-- item: The liability, a value of the assets, the unfunded liability or a funded ratio.
-- value: Its value.
select fund, item, value
from funding.items
where item in ('aal', 'actuarial_value', 'uaal', 'funded_ratio', 'market_value', 'market_funded_ratio')
