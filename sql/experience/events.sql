-- One row for each event in the study's period, whether or not it counts in A/E on the main assumptions.
-- public: results.events
-- inferred: Whether it is taken from there being no later record.
-- left_out: Why it is not in A/E; empty if it is.
with counted as (
    select cell, decrement
    from experience.rates
    where
        assumptions = (select assumptions from meta.run)
        and eligibility_at = (select eligibility_at from experience.settings)
)

select
    lives.as_of,
    lives."year",
    lives.member_id,
    lives.record_key,
    lives.status,
    lives.event as decrement,
    lives.age,
    lives.service,
    lives.inferred,
    case
        when lives.left_out is not null then lives.left_out
        when studied.decrement is null then 'there is no assumption'
        when counted.cell is null then 'not exposed'
    end as left_out,
    lives.file,
    lives."row",
    {{ member_count }} as members
from (
    select * from experience.lives
    where event is not null{% if method != 'exact' %} and "has moved"{% endif %}
) as lives
left join experience.cells as cells
    on
        lives.event = cells.event
        {% for key in cell_keys %}
            and lives."{{ key }}" is not distinct from cells."{{ key }}"
        {% endfor %}
        and experience.alike_service(lives.service) is not distinct from cells.alike_service
        and experience.blanks(lives.amount, lives.weighed_liability) = cells.blanks
        and lives.inferred = cells.inferred
left join counted on cells.cell = counted.cell and lives.event = counted.decrement
left join experience.studied as studied on lives.status = studied.status and lives.event = studied.decrement
order by lives.as_of, lives.file, lives."row"
