-- One row for each fund and measure of its maturity.
-- stored: no
-- item: The measure. `asset_loss_to_pay` is a tenth of the assets, as a share of a year's pay.
-- value: Its value.
select fund, item, value
from funding.items
where
    item in (
        'support_ratio', 'asset_volatility_ratio', 'liability_volatility_ratio', 'inactive_liability_ratio',
        'cash_flow_ratio'
    )
union all
select fund, 'asset_loss_to_pay', value / 10
from funding.items
where item = 'asset_volatility_ratio'
