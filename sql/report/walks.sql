-- One row for each fund and step from last year's contribution rate or funded ratio to this year's. A step of zero is
-- left out.
-- stored: no
-- measure: `adc_rate` or `funded_ratio`.
-- step: `last year`, a cause, or `this year`.
-- value: The measure, or a cause's change in it.
select fund, measure, position, step, value
from funding.walks
where abs(value) > 1e-9
