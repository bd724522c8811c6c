-- One row for each scenario, fund and status. The scenario `main` is the main valuation.
-- public: results.scenarios
-- scenario: Its name. In `accrued benefits`, `aal` is the present value of accrued benefits.
-- interest: The interest rate.
-- cost_method: The cost method.
-- fund: The fund; `main` where the census names none.
create table valuation.scenarios (
    scenario varchar,
    interest double,
    cost_method varchar,
    fund varchar,
    status varchar,
    pvb double,
    aal double,
    normal_cost double,
    health_pvb double,
    health_aal double,
    health_normal_cost double
)
