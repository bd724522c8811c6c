-- One row for each comparison with a raw file, group of processed records and field, with the outcomes counted.
-- `with_a_value` counts the records that have a partner, and a value in either file.
with identical as (
    {% for comparison in comparisons if comparison.fields %}
        select
            {{ comparison.number }} as comparison,
            {% for name, counted in (('compared', '*'), ('filled', '"%s"')) %}
                [
                    {% for field in compared_fields %}
                        count({{ counted | replace('%s', field.name) }})
                        {% if field.name in narrowed_fields %}
                            filter (row_id not in (
                                select row_id from reconcile.out_of_scope where field = '{{ field.name }}'
                            ))
                        {% endif %},
                    {% endfor %}
                ] as {{ name }},
            {% endfor %}
            coalesce(status, 'unknown') as status,
            fund,
            tier,
            unit
        from intake.records
        where
            snapshot = {{ comparison.right }}
            and row_id not in (select row_id from reconcile.agreement where comparison = {{ comparison.number }})
        group by all
        union all
    {% endfor %}
    select 0 as comparison, [0] as compared, [0] as filled, '' as status, '' as fund, '' as tier, '' as unit
    where false
),

by_field as (
    select
        * exclude (compared, filled),
        unnest([{% for field in compared_fields %}'{{ field.name }}', {% endfor %}]) as field,
        unnest(compared) as compared,
        unnest(filled) as with_a_value
    from identical
)

select *, compared as matched, compared - with_a_value as both_empty
from by_field
semi join reconcile.fields using (comparison, field)
where compared > 0
union all by name
select
    comparison,
    status,
    fund,
    tier,
    unit,
    field,
    count(*) as compared,
    count(*) filter (outcome > 0) as matched,
    count(*) filter (outcome = 2) as both_empty,
    count(*) filter (outcome < 2 and raw_id is not null) as with_a_value
from reconcile.outcomes
group by all
