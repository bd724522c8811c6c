-- One row for each fund, path of returns and year: balances at the year's start, and its flows.
-- public: results.projection
-- stored: no
-- path: The path's name.
-- market_value: Assets at market.
-- actuarial_value: Assets after smoothing.
-- pay: Payroll.
-- adc: The actuarially determined contribution.
-- employer_contribution: What the policy has the employer pay.
-- benefit_payments: Benefits and refunds.
-- investment_return: The year's return.
-- depleted: Whether the assets run out in the year.
-- uaal: The unfunded liability.
-- funded_ratio: Actuarial value over accrued liability.
-- employer_rate: What the employer pays, as a rate on the whole payroll.
select
    * exclude (on_whole_payroll, paid_in_at_start, for_replacements, is_rate, fully_funded),
    aal - actuarial_value as uaal,
    case when aal > 0.005 then actuarial_value / aal end as funded_ratio,
    on_whole_payroll / nullif(pay, 0) as employer_rate
from funding.projected
