-- One row for each fund and step from last year's contribution rate or funded ratio to this year's.
-- public: results.walks
-- measure: `adc_rate` or `funded_ratio`.
-- step: `last year`, a cause, or `this year`.
-- value: The measure, or a cause's change in it.
create table funding.walks (fund varchar, measure varchar, position integer, step varchar, value double)
