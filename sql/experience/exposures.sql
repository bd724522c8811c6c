-- One row for each member, year, assumption set and decrement to which the member was exposed.
-- public: results.exposures
-- stored: no
-- as_of: The census, or the rate year's first day, at which the year starts.
-- service: Years of service then.
-- rate: The assumed rate.
-- amount: Pay for actives, and the benefit for others.
-- weighed_liability: The accrued liability, where the study weighs by it.
-- rehired: In an exact study, whether the member came back after an exit or a gap.
-- other: A field that the project adds, or one of its cuts or eligibilities.
select
    rates.assumptions,
    rates.decrement,
    lives.* exclude (
        part, exposure, event_exposure, event, inferred, left_out,
        "age on qualifying"{% if method != 'exact' %}, "has moved"{% endif %}
    ),
    {% for name in columns_of('experience.cuts') if name != 'cell' %}
        cuts."{{ name }}",
    {% endfor %}
    coalesce(year_weights.weight, 1) as weight,
    rates.rate,
    case when lives.event = rates.decrement then lives.event_exposure else lives.exposure end
    * {{ member_count }} as exposure,
    case when lives.event = rates.decrement then {{ member_count }} else 0 end as actual
from experience.lives as lives
inner join experience.cells as cells
    on
        lives.event is not distinct from cells.event
        {% for key in cell_keys %}
            and lives."{{ key }}" is not distinct from cells."{{ key }}"
        {% endfor %}
        and experience.alike_service(lives.service) is not distinct from cells.alike_service
        and experience.blanks(lives.amount, lives.weighed_liability) = cells.blanks
        and lives.inferred = cells.inferred
inner join experience.cuts as cuts on cells.cell = cuts.cell
inner join experience.rates as rates on cells.cell = rates.cell
left join experience.year_weights as year_weights on lives."year" = year_weights."year"
where
    lives.left_out is null
    and not rates.is_proposal
    and rates.eligibility_at = (select eligibility_at from experience.settings)
