-- One row for each set of lives that no rate, group or cut tells apart, and that left in the same way.
with summed as (
    select
        {% for key in cell_keys %}
            "{{ key }}",
        {% endfor %}
        event,
        inferred,
        count(*) as lives,
        fsum(exposure) as exposure,
        fsum(event_exposure) as event_exposure,
        {% for name, weight in (('amount', 'amount'), ('liability', 'weighed_liability')) %}
            fsum({{ weight }}) as total_{{ name }},
            fsum({{ weight }} * exposure) as exposure_{{ name }},
            fsum({{ weight }} * event_exposure) as event_exposure_{{ name }},
            fsum({{ weight }} * {{ weight }} * exposure) as squares_{{ name }},
            fsum({{ weight }} * {{ weight }} * event_exposure) as event_squares_{{ name }},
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
