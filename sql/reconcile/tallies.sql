-- One row for each comparison with a raw file, group of processed records and field, with its members' outcomes.
-- `with_a_value` counts the records that have a partner, and a value in either file.
with identical as (
    {% for comparison in comparisons if comparison.fields %}
        select
            {{ comparison.number }} as comparison,
            {% for name in ('compared', 'filled', 'with_a_value') %}
                [
                    {% for field in compared_fields %}
                        {% if is_grouped and name != 'with_a_value' %}
                            meta.total(if(
                                {% if name == 'compared' %}true{% else %}"{{ field.name }}" is not null{% endif %}
                                {% if field.name in narrowed_fields %}
                                    and row_id not in (
                                        select row_id from reconcile.out_of_scope where field = '{{ field.name }}'
                                    )
                                {% endif %},
                                {{ member_count }},
                                0
                            )),
                        {% elif field.name in narrowed_fields %}
                            count({% if name == 'compared' %}*{% else %}"{{ field.name }}"{% endif %}) filter (
                                row_id not in (
                                    select row_id from reconcile.out_of_scope where field = '{{ field.name }}'
                                )
                            ),
                        {% elif name == 'compared' %}
                            count(*),
                        {% else %}
                            count("{{ field.name }}"),
                        {% endif %}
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
    select
        0 as comparison,
        [0] as compared,
        [0] as filled,
        [0] as with_a_value,
        '' as status,
        '' as fund,
        '' as tier,
        '' as unit
    where false
),

by_field as (
    select
        * exclude (compared, filled, with_a_value),
        unnest([{% for field in compared_fields %}'{{ field.name }}', {% endfor %}]) as field,
        unnest(compared) as compared,
        unnest(filled) as filled,
        unnest(with_a_value) as with_a_value
    from identical
)

select * exclude (filled), compared as matched, compared - filled as both_empty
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
    meta.headcount(members) as compared,
    meta.headcount(if(outcome > 0, members, 0)) as matched,
    meta.headcount(if(outcome = 2, members, 0)) as both_empty,
    count(*) filter (outcome < 2 and raw_id is not null) as with_a_value
from reconcile.outcomes
group by all
