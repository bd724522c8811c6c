-- One row for each fund and each scenario with an `inflation_change`, on today's assets.
-- public: results.inflation_scenarios
-- fund: The fund.
-- scenario: Its name.
-- inflation_change: What it adds to inflation.
-- interest: The interest rate that follows.
-- payroll_growth: The payroll growth that follows.
-- uaal: The unfunded liability.
-- adc: The actuarially determined contribution.
-- adc_rate: That as a share of pay.
create table funding.inflation_scenarios (
    fund varchar,
    scenario varchar,
    inflation_change double,
    interest double,
    payroll_growth double,
    aal double,
    normal_cost double,
    uaal double,
    adc double,
    adc_rate double
)
