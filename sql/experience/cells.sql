-- One row for each set of lives that no rate, group or cut tells apart, and that left in the same way.
with summed as (
    select
        {% for key in cell_keys %}
            "{{ key }}",
        {% endfor %}
        event,
        inferred,
        count(*) as lives,
        meta.total(exposure) as exposure,
        meta.total(event_exposure) as event_exposure,
        {% for name, weight in (('amount', 'amount'), ('liability', 'weighed_liability')) %}
            meta.total({{ weight }}) as total_{{ name }},
            meta.total({{ weight }} * exposure) as exposure_{{ name }},
            meta.total({{ weight }} * event_exposure) as event_exposure_{{ name }},
            meta.total({{ weight }} * {{ weight }} * exposure) as squares_{{ name }},
            meta.total({{ weight }} * {{ weight }} * event_exposure) as event_squares_{{ name }},
        {% endfor %}
        min(row_id) as example_id
    from experience.lives
    where left_out is null
    group by all
)

select
    row_number() over (order by example_id, "year", part, age, service) as cell,
    *
from summed
