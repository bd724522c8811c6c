-- One row for each record of each comparison; or for two that have the same key, where neither shares it within its
-- own file. A record that is alone keeps its key here. Against a raw file, most pairs are the same in every field.
-- Those are left out, since they need no closer look.
{% for comparison in comparisons %}
    select
        {{ comparison.number }} as comparison,
        lefts.row_id as left_id,
        rights.row_id as right_id,
        lefts.status as left_status,
        rights.status as right_status,
        case when lefts.row_id is null then rights.record_key when rights.row_id is null then lefts.record_key end
            as lone_key,
        coalesce(lefts.shared_key, rights.shared_key) as shared_key
    from (select * from intake.records where snapshot = {{ comparison.left }}) as lefts
    full join (select * from intake.records where snapshot = {{ comparison.right }}) as rights
        on
            case when not lefts.shared_key then lefts.record_key end
            = case when not rights.shared_key then rights.record_key end
    {% if comparison.fields %}
        where
            lefts.row_id is null or rights.row_id is null
            {% for name in comparison.fields %}
                or (lefts."{{ name }}" is distinct from rights."{{ name }}")
            {% endfor %}
    {% endif %}
    union all
{% endfor %}
select
    0 as comparison,
    0::bigint as left_id,
    0::bigint as right_id,
    '' as left_status,
    '' as right_status,
    '' as lone_key,
    false as shared_key
where false
