-- One row for each field on which a processed record and its raw record differ, with both values as text.
with differing as (
    select comparison, row_id, raw_id, status, field
    from reconcile.outcomes
    where outcome = 0 and raw_id is not null
)

select
    differing.*,
    {% for side in ('raw', 'processed') %}
        case differing.field
            {% for field in compared_fields %}
                when '{{ field.name }}' then {{ side }}."{{ field.name }}"::varchar
            {% endfor %}
        end as {{ side }}_value,
    {% endfor %}
    case differing.field
        {% for field in compared_fields %}
            when '{{ field.name }}' then '{{ field.kind }}'
        {% endfor %}
    end as field_kind
from differing
inner join intake.records as processed using (row_id)
inner join intake.records as raw on differing.raw_id = raw.row_id
