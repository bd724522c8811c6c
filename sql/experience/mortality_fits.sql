-- One row for each standard table tried against each status's deaths, on the current improvement scale.
-- public: results.mortality_fits
-- study: The study's name.
-- rank: 1 for the best fit.
-- table_name: The table.
-- actual_to_expected: A/E against the table as published.
-- multiplier: The credibility-weighted multiplier.
-- set_forward: The set-forward that comes nearest to doing the same.
-- deviance: Poisson deviance by sex and five years of age, after the multiplier. Less is better.
create table experience.mortality_fits (
    study varchar,
    status varchar,
    rank integer,
    table_name varchar,
    actual_to_expected double,
    multiplier double,
    set_forward integer,
    deviance double
)
