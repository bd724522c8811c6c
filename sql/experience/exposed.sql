-- One row for each cell, assumption set, timing and decrement, with what happened and what was expected.
-- stored: no
-- cell: The cell.
-- eligibility_at: When in the year eligibility was read.
-- as_set: Whether that is the project's setting.
-- inferred_events: Those of the events that were inferred.
-- rate: The assumed rate.
select
    cells.cell,
    rates.assumptions,
    rates.eligibility_at,
    rates.eligibility_at = (select eligibility_at from experience.settings) as as_set,
    rates.decrement,
    cells.status,
    cells."year",
    cells.sex,
    cells.age,
    floor(cells.service)::integer as service,
    rates.rate,
    if(cells.event = rates.decrement, cells.event_exposure, cells.exposure) as exposure,
    if(cells.event = rates.decrement, cells.lives, 0) as actual,
    if(cells.event = rates.decrement and cells.inferred, cells.lives, 0) as inferred_events,
    if(cells.event = rates.decrement, cells.event_exposure_amount, cells.exposure_amount) as exposure_amount,
    if(cells.event = rates.decrement, cells.amount, 0) as actual_amount
from experience.cells as cells
inner join experience.rates as rates using (cell)
