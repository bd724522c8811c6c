-- One row for each processed record and each field on which it is compared.
-- stored: no
-- comparison: The comparison.
-- raw_id: The raw record, if one was found.
-- outcome: 0 if the two differ, 1 if they agree, 2 if both are empty.
with by_field as (
    {% for field in compared_fields %}
        select
            comparison,
            row_id,
            raw_id,
            status,
            '{{ field.name }}' as field,
            "{{ field.name }} agrees" as outcome
        from reconcile.agreement
        where
            comparison in (
                select fields.comparison from reconcile.fields as fields
                where fields.field = '{{ field.name }}'
            )
            {% if field.name in narrowed_fields %}
                and row_id not in (
                    select scope.row_id from reconcile.out_of_scope as scope
                    where scope.field = '{{ field.name }}'
                )
            {% endif %}
        {% if not loop.last %}union all{% endif %}
    {% endfor %}
)

select * from by_field
