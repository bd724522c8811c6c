-- One row for each fund, year and bad event in the projection on random returns.
-- public: results.stochastic_chances
-- event: `low_funded_ratio`, under 40% at market value; `high_rate`, over 30% of pay; `sharp_rise`, of ten points of
--   pay in five years; or `assets_run_out`.
-- chance: The share of the paths on which it has happened by that year.
create table funding.stochastic_chances (fund varchar, "year" integer, event varchar, chance double)
