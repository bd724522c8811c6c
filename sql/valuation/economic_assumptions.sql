-- One row for each economic assumption, where the main assumptions state `inflation` or `wage_inflation`.
-- public: results.economic_assumptions
-- assumption: `inflation`, `investment_return`, `wage_growth`, `salary_increase`, `merit`, `payroll_growth` or `cola`.
-- assumed: The rate; for one that differs by member, this year's mean, weighted by pay or pension.
-- over_inflation: That less inflation: the real return, real wage growth and so on.
-- observed: The compound mean of the plan's own history.
-- observed_over_inflation: That less the same years' inflation, where `economic_history` gives it.
-- years: The years of history.
create table valuation.economic_assumptions (
    position integer,
    assumption varchar,
    assumed double,
    over_inflation double,
    observed double,
    observed_over_inflation double,
    years integer
)
