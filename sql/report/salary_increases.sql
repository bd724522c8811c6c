-- One row for each assumption set and year of service or of age; and, with no band, for all: pay increases, observed
-- and assumed.
-- stored: no
-- axis: Whether the bands are of `service` or of `age`.
-- band: The service, or the age, at which the assumption is read.
-- member_years: Members with full pay in both years.
-- observed: The increase.
-- low: The interval's lower end.
-- high: Its upper end.
-- assumed: The increase assumed.
-- general: The general part of the observed increase.
-- merit: The rest of it.
-- assumed_general: The increase assumed for long-serving members, less any merit that they are seen to get.
-- assumed_merit: The rest of the assumed increase.
select
    assumptions,
    (select min(value) from meta.settings where name = 'Pay is studied by') as axis,
    band,
    member_years,
    observed,
    low,
    high,
    assumed,
    general,
    merit,
    assumed_general,
    assumed_merit
from experience.salary_increases
