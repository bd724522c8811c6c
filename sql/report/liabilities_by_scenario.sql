-- One row for each scenario, over all funds and statuses. The scenario `main` is the main valuation.
-- stored: no
-- scenario: Its name. In `accrued benefits`, `aal` is the present value of accrued benefits.
-- interest: The interest rate.
-- aal_change: The share by which its accrued liability exceeds that of the main valuation.
with totals as (
    select
        min(rowid) as position,
        scenario,
        min(interest) as interest,
        meta.total(pvb) as pvb,
        meta.total(aal) as aal,
        meta.total(normal_cost) as normal_cost
    from valuation.scenarios
    group by scenario
)

select *, aal / nullif(max(case when scenario = 'main' then aal end) over (), 0) - 1 as aal_change
from totals
