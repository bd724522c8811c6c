-- One row for each fund and item of its funding, in the units of the project's figures.
-- public: results.funding
-- stored: no
-- item: `market_value`, `actuarial_value`, `aal`, `uaal`, `funded_ratio`, `normal_cost`, `amortization_payment`,
--   `adc` and more; docs/funding.md lists them.
-- value: Its value. A `funding_period` that never ends is infinite.
select fund, item, value
from funding.items
order by fund, position
