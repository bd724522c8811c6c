-- One row for each study that has charts and tables of its own.
-- stored: no
-- study: Its name.
-- weighted_by: `count`, `amount` or `liability`.
-- axis: The cut that runs along its chart.
-- at_year_end: Whether the age or service along the axis is that at the end of the year.
select
    position,
    study,
    decrement,
    status,
    weighted_by,
    axis,
    decrement = 'retirement' and settings.eligibility_at = 'end' and axis in ('age', 'service') as at_year_end
from experience.studies
cross join experience.settings as settings
