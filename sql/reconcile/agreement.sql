-- One row for each processed record that may differ from a raw file: all but those with an identical partner.
-- Each field's column says how the two records stand: 0 they differ, 1 they agree, 2 both are empty.
-- Where they are not the same, their values are kept as text.
with tolerances as (
    select
        {% for field in compared_fields %}
            max(tolerance) filter (field = '{{ field.name }}') as "{{ field.name }}",
        {% endfor %}
        comparison
    from reconcile.fields
    group by comparison
),

{% if unread_fields %}
    suspects as (
        select snapshot, row_id, record_key
        from intake.records
        where
            not shared_key
            and record_key in (select record_key from intake.records semi join validation.unread using (row_id))
    ),
{% endif %}

doubtful as materialized (
    select *
    from (
        select comparison, left_id, right_id
        from reconcile.pairs
        {% if unread_fields %}
            -- Two records may look the same only because a cell could not be read.
            union
            select comparison, lefts.row_id as left_id, rights.row_id as right_id
            from reconcile.comparisons
            inner join suspects as lefts on left_snapshot = lefts.snapshot
            inner join suspects as rights on right_snapshot = rights.snapshot and lefts.record_key = rights.record_key
        {% endif %}
        union all
        select comparison, null, row_id
        from reconcile.unpaired
        where side = 'right'
    )
    semi join tolerances using (comparison)
),

-- These few are picked out first, so that nothing has to hold every record.
records as materialized (
    select *
    from intake.records
    where row_id in (select unnest([left_id, right_id]) from doubtful)
)

select
    doubtful.comparison,
    processed.row_id,
    raw.row_id as raw_id,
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
        {% for side in ('raw', 'processed') %}
            case
                when
                    (raw."{{ field.name }}" is distinct from processed."{{ field.name }}")
                    or raw.record_key <> processed.record_key
                    then {{ side }}."{{ field.name }}"::varchar
            end as "{{ field.name }} {{ side }}",
        {% endfor %}
    {% endfor %}
    coalesce(processed.status, 'unknown') as status,
    processed.fund,
    processed.tier,
    processed.unit,
    {{ 'processed.' ~ member_count if is_grouped else 1 }} as members,
    coalesce(processed.member_id, raw.member_id) as member_id,
    processed.record_key,
    raw.file as raw_file,
    raw."row" as raw_row,
    processed.file as processed_file,
    processed."row" as processed_row
from doubtful
inner join tolerances using (comparison)
inner join records as processed on doubtful.right_id = processed.row_id
left join records as raw on doubtful.left_id = raw.row_id
