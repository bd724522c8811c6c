-- One row for each series of each study, assumption set and way of weighing; and, with no series, for all of them.
-- stored: no
-- study: The study's name.
-- series: The values of all its cuts but the last; null for the whole table.
-- r_squared: The squared correlation of observed and assumed rates over the bands, weighted by exposure.
-- share_inside: The share of the bands whose assumed rate is inside the interval.
select
    study,
    assumptions,
    weighted_by,
    series,
    exposure,
    actual,
    expected,
    observed_rate,
    rate_low,
    rate_high,
    assumed_rate,
    actual_to_expected,
    r_squared,
    share_inside
from experience.study_totals
