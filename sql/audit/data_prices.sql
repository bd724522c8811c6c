-- One row for each mismatch, each record that an adjustment changed, and each finding against last year, at the
-- valuation date. The changes are empty where the other version of the record cannot be valued.
-- public: results.data_prices
-- origin: `mismatch`, `adjustment` or `finding`.
-- rule: The kind of mismatch, the adjustment's name, or the finding's rule.
-- pvb_change: The record's present value, less that with the raw, unadjusted or last year's value.
-- aal_change: The same for accrued liability.
-- normal_cost_change: The same for normal cost.
select
    (select valuation_date from meta.run) as as_of,
    prices.origin,
    prices.rule,
    records.member_id,
    records.record_key,
    records.status,
    prices.field,
    prices.pvb_change,
    prices.aal_change,
    prices.normal_cost_change,
    records.file,
    records."row"
from audit.prices as prices
inner join intake.records as records using (row_id)
order by
    abs(prices.aal_change) desc nulls last, prices.row_id asc, prices.origin desc, prices.rule asc, prices.field asc
