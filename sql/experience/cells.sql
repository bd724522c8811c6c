-- One row for each set of lives that no rate, group or cut tells apart, and that left in the same way.
with summed as (
    select
        {% for key in cell_keys %}
            "{{ key }}",
        {% endfor %}
        event,
        inferred,
        count(*) as lives,
        sum(exposure) as exposure,
        sum(event_exposure) as event_exposure,
        coalesce(sum(amount), 0) as amount,
        coalesce(sum(amount * exposure), 0) as exposure_amount,
        coalesce(sum(amount * event_exposure), 0) as event_exposure_amount,
        min(row_id) as example_id
    from experience.lives
    where left_out is null
    group by all
)

select
    row_number() over (order by example_id, "year") as cell,
    *
from summed
