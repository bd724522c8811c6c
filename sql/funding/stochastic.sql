-- One row for each fund, year, item and percentile of the projection on random returns.
-- public: results.stochastic
-- item: `funded_ratio`, `market_funded_ratio`, `employer_rate`, `employer_contribution`, `market_value`,
--   `actuarial_value`, `uaal` or `investment_return`. The aggregate method has no funded ratios or `uaal`.
-- percentile: 5, 25, 50, 75 or 95, among the paths in that year.
-- value: Its value.
create table funding.stochastic (fund varchar, "year" integer, item varchar, percentile integer, value double)
