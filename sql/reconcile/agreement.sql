-- One row for each processed record of each comparison with a raw file.
-- Each field's column says how the two records stand: 0 they differ, 1 they agree, 2 both are empty.
with tolerances as (
    select
        {% for field in compared_fields %}
            max(tolerance) filter (field = '{{ field.name }}') as "{{ field.name }}",
        {% endfor %}
        comparison
    from reconcile.fields
    group by comparison
)

select
    comparisons.comparison,
    processed.row_id,
    pairs.left_id as raw_id,
    {% for field in compared_fields %}
        case
            when raw.row_id is null then 0
            {% if field.name == 'member_id' %}
                when raw.record_key = processed.record_key then 1
            {% else %}
                when raw."{{ field.name }}" = processed."{{ field.name }}" then 1
                {% if field.name in unread_fields %}
                    when
                        raw.row_id in (select row_id from validation.unread where field = '{{ field.name }}')
                        or processed.row_id in (select row_id from validation.unread where field = '{{ field.name }}')
                        then 0
                {% endif %}
                when raw."{{ field.name }}" is null and processed."{{ field.name }}" is null then 2
                {% if field.kind == 'text' %}
                    when
                        reconcile.plain_code(raw."{{ field.name }}")
                        = reconcile.plain_code(processed."{{ field.name }}")
                        then 1
                {% elif field.kind == 'date' %}
                    when
                        abs(raw."{{ field.name }}" - processed."{{ field.name }}")
                        <= tolerances."{{ field.name }}"
                        then 1
                {% else %}
                    -- In floats, 100.01 against 100.00 would fail a tolerance of 0.01.
                    when
                        abs(
                            raw."{{ field.name }}"::decimal(24, 6)
                            - processed."{{ field.name }}"::decimal(24, 6)
                        )
                        <= tolerances."{{ field.name }}"
                        then 1
                {% endif %}
            {% endif %}
            else 0
        end::tinyint as "{{ field.name }} agrees",
    {% endfor %}
    coalesce(processed.status, 'unknown') as status
from reconcile.comparisons as comparisons
inner join tolerances using (comparison)
inner join intake.records as processed on comparisons.right_snapshot = processed.snapshot
left join
    reconcile.pairs as pairs
    on comparisons.comparison = pairs.comparison and processed.row_id = pairs.right_id
left join (
    select * from intake.records
    where snapshot in (select left_snapshot from reconcile.comparisons where kind in ('raw', 'adjusted'))
) as raw on pairs.left_id = raw.row_id
