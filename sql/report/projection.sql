-- One row for each fund, path of returns and year: balances at the year's start, and its flows.
-- stored: no
-- path: The path's name.
-- actuarial_value: Assets after smoothing.
-- funded_ratio: Actuarial value over accrued liability.
-- pay: Payroll.
-- employer_contribution: What the policy has the employer pay.
-- employer_rate: That as a rate on the whole payroll.
-- benefit_payments: Benefits and refunds.
select
    fund,
    row_number() over () as position,
    path,
    "year",
    aal,
    actuarial_value,
    funded_ratio,
    pay,
    employer_contribution,
    employer_rate,
    benefit_payments
from funding.projection
