-- One row for each cell, assumption set, timing and decrement, with what happened and what was expected.
-- stored: no
-- cell: The cell.
-- eligibility_at: When in the year eligibility was read.
-- as_set: Whether that is the project's setting.
-- inferred_events: Those of the events that were inferred.
-- is_proposal: Whether the set is the run's proposal, and not one of the project's.
-- rate: The assumed rate.
-- other: A sum over the cell's lives, weighted by amount or liability, or by its square.
select
    cells.cell,
    rates.assumptions,
    rates.eligibility_at,
    rates.eligibility_at = (select eligibility_at from experience.settings) as as_set,
    rates.is_proposal,
    rates.decrement,
    cells.status,
    cells."year",
    coalesce(year_weights.weight, 1) as weight,
    cells.sex,
    cells.age,
    floor(cells.service)::integer as service,
    rates.rate,
    {% for name in ('amount', 'liability') %}
        case when cells.event = rates.decrement then cells.event_exposure_{{ name }} else cells.exposure_{{ name }} end
            as exposure_{{ name }},
        case when cells.event = rates.decrement then cells.event_squares_{{ name }} else cells.squares_{{ name }} end
            as squares_{{ name }},
        case when cells.event = rates.decrement then 1 else 0 end * cells.total_{{ name }} as actual_{{ name }},
    {% endfor %}
    case when cells.event = rates.decrement then cells.event_exposure else cells.exposure end as exposure,
    case when cells.event = rates.decrement then cells.lives else 0 end as actual,
    case when cells.event = rates.decrement and cells.inferred then cells.lives else 0 end as inferred_events
from experience.cells as cells
inner join experience.rates as rates using (cell)
left join experience.year_weights as year_weights using ("year")
