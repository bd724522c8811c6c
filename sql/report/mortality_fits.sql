-- One row for each study and each of the five standard tables that best fit a group of its deaths.
-- stored: no
-- study: The study's name.
-- fitted_to: The deaths that the table is fitted to.
-- rank: 1 for the best fit.
-- table_name: The table.
-- actual_to_expected: A/E against the table as published.
-- multiplier: The credibility-weighted multiplier.
-- set_forward: The set-forward that comes nearest to doing the same.
-- deviance: Poisson deviance by sex and five years of age, after the multiplier. Less is better.
select studies.study, fits.study as fitted_to, rank, table_name, actual_to_expected, multiplier, set_forward, deviance
from experience.mortality_fits as fits
inner join experience.studies as studies on starts_with(fits.study, studies.study)
where rank <= 5
