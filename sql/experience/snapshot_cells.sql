-- One row for each cell of a snapshot study, in which every life counts for a whole year.
-- stored: no
-- other: A key of the cell, or a sum over its lives; see `experience.cells`.
with summed as (
    select
        {% for key in cell_keys %}
            "{{ key }}",
        {% endfor %}
        experience.alike_service(service) as alike_service,
        event,
        inferred,
        experience.blanks(amount, weighed_liability) as blanks,
        min(service) as service,
        meta.headcount({{ member_count }}) as lives,
        {% for name, size in (('amount', 'amount'), ('liability', 'weighed_liability')) %}
            meta.total({{ size }} * {{ member_count }}) as total_{{ name }},
            meta.total({{ size }} * {{ size }} * {{ member_count }}) as squares_{{ name }},
        {% endfor %}
        min(row_id) as example_id
    from experience.snapshot_lives
    where left_out is null
    group by all
)

select
    *,
    {% for name in ('amount', 'liability') %}
        total_{{ name }} as exposure_{{ name }},
        total_{{ name }} as event_exposure_{{ name }},
        squares_{{ name }} as event_squares_{{ name }},
    {% endfor %}
    lives::double as exposure,
    lives::double as event_exposure
from summed
