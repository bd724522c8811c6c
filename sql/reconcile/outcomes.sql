-- One row for each record in `reconcile.agreement` and each field on which it is compared.
-- stored: no
-- outcome: 0 if the two differ, 1 if they agree, 2 if both are empty.
-- other: The field's kind, its value in either record, or a column of `reconcile.agreement`.
with by_field as (
    select
        columns(lambda name: ' ' not in name),
        unnest([{% for field in compared_fields %}'{{ field.name }}', {% endfor %}]) as field,
        unnest([{% for field in compared_fields %}'{{ field.kind }}', {% endfor %}]) as field_kind,
        unnest([{% for field in compared_fields %}"{{ field.name }} agrees", {% endfor %}]) as outcome,
        unnest([{% for field in compared_fields %}"{{ field.name }} raw", {% endfor %}]) as raw_value,
        unnest([{% for field in compared_fields %}"{{ field.name }} processed", {% endfor %}]) as processed_value
    from reconcile.agreement
)

select *
from by_field
semi join reconcile.fields using (comparison, field)
anti join reconcile.out_of_scope using (row_id, field)
