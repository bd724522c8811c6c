-- One row for each record in `reconcile.agreement` and each field on which it is compared.
-- stored: no
-- outcome: 0 if the two differ, 1 if they agree, 2 if both are empty.
-- other: The field's kind, its value in either record, or a column of `reconcile.agreement`.
with by_field as (
    select
        {% for part, name in (('agrees', 'outcome'), ('raw', 'raw_value'), ('processed', 'processed_value')) %}
            unnest([
                {% for field in compared_fields %}
                    "{{ field.name }} {{ part }}",
                {% endfor %}
            ]) as {{ name }},
        {% endfor %}
        unnest([{% for field in compared_fields %}'{{ field.name }}', {% endfor %}]) as field,
        unnest([{% for field in compared_fields %}'{{ field.kind }}', {% endfor %}]) as field_kind,
        comparison, row_id, raw_id, status, fund, tier, unit, members, member_id, record_key,
        raw_file, raw_row, processed_file, processed_row
    from reconcile.agreement
)

select *
from by_field
semi join reconcile.fields using (comparison, field)
anti join reconcile.out_of_scope using (row_id, field)
