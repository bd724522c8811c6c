-- One row for each part of a spell and each rate year that it touches within the study.
-- stored: no
-- as_of: The first day of the rate year.
-- age: Age last birthday; in years from hire, age nearest birthday at the rate year's start.
-- service: Years of service at the rate year's start, in whole months.
-- part: The decrements to which this part of the spell is exposed.
-- rehired: Whether the member came back after an exit or a gap.
-- exposure: Days in the spell and the study, over the days in the rate year.
-- event_exposure: In the year of an exit, the same run on to the year's end. It is used for that decrement.
-- amount: Pay for actives, and the benefit for others.
-- weighed_liability: The history's `liability`, if it has one.
-- event: The exit, in the rate year that holds its date.
-- inferred: False.
-- left_out: Why the year is not studied, if it is not.
-- other: A field that the project adds.
select
    * exclude (in_run, first_exposure, last_exposure),
    case in_run when 'last' then last_exposure when 'first' then first_exposure else 1 end as exposure
from experience.rate_years('experience.runs')
