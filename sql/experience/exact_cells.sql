-- One row for each cell of an exact study. Like runs are added up first, so that few need be divided into years.
-- stored: no
-- other: A key of the cell, or a sum over its lives; see `experience.cells`.
{% set carried = (('amount', has_amounts), ('liability', has_liability)) %}
{% set sizes = [('exposure', '1')]
    + [('exposure_amount', 'amount'), ('squares_amount', 'amount * amount')] * has_amounts
    + [('exposure_liability', 'weighed_liability')] * has_liability
    + [('squares_liability', 'weighed_liability * weighed_liability')] * has_liability %}
with alike as (  -- noqa: ST03
    select
        {% for key in cell_keys if key not in ('year', 'age', 'as_of', 'age on qualifying') %}
            "{{ key }}",
        {% endfor %}
        {% for name in ('anchor', 'first_opens') %}
            {{ name if 'as_of' in cell_keys else 'null::date' }} as {{ name }},
        {% endfor %}
        run_years,
        first_year,
        own_months,
        other_months,
        leap_from,
        event,
        experience.blanks({{ 'amount' if has_amounts else 'null' }}, weighed_liability) as blanks,
        {% for name, size in sizes %}
            {% set size = size ~ ' * ' ~ member_count if is_grouped else size %}
            meta.total({{ size }}) as whole_{{ name }},
            meta.total({{ size }} * first_exposure) as first_{{ name }},
            meta.total({{ size }} * last_exposure) as last_{{ name }},
            meta.total({{ size }} * event_exposure) as event_{{ name }},
        {% endfor %}
        meta.headcount({{ member_count }}) as lives,
        min(row_id) as example_id
    from experience.runs
    group by all
)

select
    {% for key in cell_keys %}
        "{{ key }}",
    {% endfor %}
    experience.alike_service(service) as alike_service,
    event,
    inferred,
    blanks,
    min(service) as service,
    meta.headcount(lives) as lives,
    {% for name, size in sizes %}
        meta.total(
            case in_run when 'last' then last_{{ name }} when 'first' then first_{{ name }} else whole_{{ name }} end
        ) as {{ name }},
        meta.total(event_{{ name }}) as event_{{ name }},
    {% endfor %}
    {% for name, is_carried in carried %}
        {% if is_carried %}
            meta.total(whole_exposure_{{ name }}) as total_{{ name }},
        {% else %}
            {% for sum in ('total', 'exposure', 'event_exposure', 'squares', 'event_squares') %}
                null::double as {{ sum }}_{{ name }},
            {% endfor %}
        {% endif %}
    {% endfor %}
    min(example_id) as example_id
from experience.rate_years('alike')
where left_out is null
group by all
