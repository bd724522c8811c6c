-- One row for each difference between a raw and a processed file, with its kind.
with typed as (
    select
        *,
        if(field_kind = 'date', try_cast(raw_value as date), null) as raw_date,
        if(field_kind = 'date', try_cast(processed_value as date), null) as processed_date,
        if(field_kind in ('date', 'text'), null, try_cast(raw_value as double)) as raw_number,
        if(field_kind in ('date', 'text'), null, try_cast(processed_value as double)) as processed_number,
        greatest(abs(raw_number), abs(processed_number)) as larger,
        least(abs(raw_number), abs(processed_number)) as smaller
    from reconcile.outcomes
    where outcome = 0 and raw_id is not null
),

classed as (
    select
        typed.* exclude (raw_value, processed_value),
        coalesce(typed.raw_value, in_raw.written) as raw_value,
        coalesce(typed.processed_value, in_processed.written) as processed_value,
        case
            when typed.field = 'member_id' then 'id_changed'
            when in_raw.row_id is not null then 'unreadable_in_raw'
            when in_processed.row_id is not null then 'unreadable_in_processed'
            when typed.raw_value is null then 'empty_in_raw'
            when typed.processed_value is null then 'lost_in_processing'
            when typed.field_kind = 'text' then 'different_code'
            when
                strftime(raw_date, '%Y %m %d') = strftime(processed_date, '%Y %d %m')
                then 'day_month_swapped'
            when strftime(raw_date, '%y %m %d') = strftime(processed_date, '%y %m %d') then 'wrong_century'
            when strftime(raw_date, '%m %d') = strftime(processed_date, '%m %d') then 'different_year'
            when strftime(raw_date, '%Y %m') = strftime(processed_date, '%Y %m') then 'different_day'
            when raw_number = -processed_number then 'sign_reversed'
            when raw_number = 0 or processed_number = 0 then 'zero_in_one'
            -- The smaller may have been rounded to the cent before it was multiplied.
            {% for factor in (12, 100, 10, 1000, 26) %}
                when
                    abs(larger / {{ factor }} - smaller) <= least(0.0051, smaller / 200)
                    then 'factor_of_{{ factor }}'
            {% endfor %}
            when
                fields.tolerance = 0 and field_kind <> 'share'
                and (round(raw_number) = processed_number or round(processed_number) = raw_number)
                then 'rounded'
            when
                list_sort(split(typed.raw_value, '')) = list_sort(split(typed.processed_value, ''))
                and damerau_levenshtein(typed.raw_value, typed.processed_value) = 1
                then 'digits_transposed'
            else 'outside_tolerance'
        end as kind
    from typed
    inner join reconcile.fields as fields using (comparison, field)
    left join validation.unread as in_raw on typed.raw_id = in_raw.row_id and typed.field = in_raw.field
    left join
        validation.unread as in_processed
        on typed.row_id = in_processed.row_id and typed.field = in_processed.field
),

alone as (
    select
        comparison,
        member_id,
        unpaired.record_key,
        coalesce(unpaired.status, 'unknown') as status,
        'member_id' as field,
        {% for side, name, id in (('left', 'raw', 'raw_id'), ('right', 'processed', 'row_id')) %}
            if(side = '{{ side }}', unpaired.row_id, null) as {{ id }},
            if(side = '{{ side }}', member_id, null) as {{ name }}_value,
            if(side = '{{ side }}', file, null) as {{ name }}_file,
            if(side = '{{ side }}', "row", null) as {{ name }}_row,
        {% endfor %}
        case
            when key_is_shared then 'duplicate_key'
            when side = 'left' then 'only_in_raw'
            else 'only_in_processed'
        end as kind
    from reconcile.unpaired as unpaired
    semi join reconcile.fields using (comparison)
    inner join (select row_id, member_id, file, "row" from intake.records) using (row_id)
)

select
    comparisons.kind as compared,
    comparisons.to_date as as_of,
    found.member_id,
    found.record_key,
    found.status,
    found.field,
    found.raw_value,
    found.processed_value,
    found.kind,
    found.raw_file,
    found.raw_row,
    found.processed_file,
    found.processed_row,
    found.row_id,
    found.raw_id
from (
    select * from classed
    union all by name
    select * from alone
) as found
inner join reconcile.comparisons as comparisons using (comparison)
order by all
