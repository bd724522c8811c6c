-- One row for each band of each series of each study, assumption set and way of weighing.
-- stored: no
-- study: The study's name.
-- series: The values of all its cuts but the last.
-- band_start: The band's first value, where it is a number.
-- band: The value of the last.
select
    study,
    assumptions,
    weighted_by,
    series,
    band_start,
    band,
    exposure,
    actual,
    expected,
    observed_rate,
    rate_low,
    rate_high,
    assumed_rate,
    actual_to_expected
from experience.study_tables
