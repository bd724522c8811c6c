-- One row for each part of a spell and each rate year that it touches within the study: the annual method
-- of the SOA's Experience Study Calculations. Spells and the study include their first day, not their last.
-- stored: no
-- as_of: The first day of the rate year.
-- age: Age last birthday; in years from hire, age nearest birthday at the rate year's start.
-- service: Years of service at the rate year's start, in whole months.
-- part: The decrements to which this part of the spell is exposed.
-- rehired: Whether the member had an earlier active spell.
-- exposure: Days in the spell and the study, over the days in the rate year.
-- event_exposure: The same, run on to the end of the rate year. It is used for the exit's own decrement.
-- amount: Pay for actives, and the benefit for others.
-- weighed_liability: The history's `liability`, if it has one.
-- event: The exit, in the rate year that holds its date.
-- inferred: False.
-- left_out: Why the year is not studied, if it is not.
-- other: A field that the project adds.
{% set other_from = 'service_from' if rate_year_from == 'birth_date' else 'birth_date' %}
with clipped as not materialized (
    select
        *,
        greatest(enters, window_opens) as first_day,
        least(leaves, window_closes) as stop,
        meta.completed_months(anchor, first_day) // 12 as first_year,
        case
            when part = 'first'
                then first_year
            else meta.completed_months(anchor, case when event is null then stop - 1 else stop end) // 12
        end
            as last_year,
        -- Most rate years open on the same day of the same month, so little need be worked out for each.
        part = 'first' or (month(anchor) = 2 and day(anchor) >= 28) as irregular,
        year(anchor) as anchor_year,
        month(anchor) as anchor_month,
        day(anchor) as anchor_day,
        meta.completed_months({{ other_from }}, anchor)
            as other_months_then
    from experience.windows
    where first_day < stop or event is not null
),

-- The years with an event come apart from the others, so that a query for events alone is quick.
numbered as (
    select * replace (null::varchar as event), unnest(range(first_year, last_year + (event is null)::integer)) as k
    from clipped
    union all
    select *, last_year as k
    from clipped
    where event is not null and last_year >= first_year
),

dated as (
    select
        *,
        {% for name, window, ahead in (('opens', 'window_opens', 0), ('closes', 'window_closes', 1)) %}
            case
                when not irregular then make_date(anchor_year + k + {{ ahead }}, anchor_month, anchor_day)
                when part = 'first' then {{ window }}
                else (anchor + to_years(k::integer + {{ ahead }}))::date
            end as {{ name }},
        {% endfor %}
        case
            when irregular
                then meta.completed_months({{ other_from }}, opens)
            else other_months_then + 12 * k
        end as other_months,
        case
            when irregular
                then year(opens + 1)
            else anchor_year + k + (anchor_month = 12 and anchor_day = 31)::integer
        end as "year"
    from numbered
)

select
    * exclude (
        service_from, anchor, enters, leaves, window_opens, window_closes, first_day, stop, first_year, last_year,
        irregular, anchor_year, anchor_month, anchor_day, other_months_then, other_months, k, opens, closes
    ),
    opens as as_of,
    {% if rate_year_from == 'birth_date' %}
        case when part = 'first' then meta.completed_months(birth_date, opens) // 12 else k end::integer as age,
        case when service_from is null then null else greatest(other_months, 0) / 12 end as service,
    {% else %}
        ((other_months + 6) // 12)::integer as age,
        case when part = 'first' then meta.completed_months(service_from, opens) / 12 else k end as service,
    {% endif %}
    (least(stop, closes) - greatest(first_day, opens)) / (closes - opens) as exposure,
    (least(closes, window_closes) - greatest(first_day, opens)) / (closes - opens) as event_exposure,
    case when status = 'active' then salary else annual_benefit end as amount,
    {{ 'liability::double' if has_liability else 'null::double' }} as weighed_liability,
    false as inferred,
    case
        when "year" in (select weights."year" from experience.year_weights as weights where weights.weight = 0)
            then 'the year is left out'
    end as left_out
from dated
