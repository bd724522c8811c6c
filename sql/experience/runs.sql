-- One row for each part of a spell within the study, as a run of rate years: the annual method of the SOA's
-- Experience Study Calculations. Spells and the study include their first day, not their last.
-- Only the first and the last of a run's years can be part years.
-- stored: no
-- run_years: The rate years that it touches.
-- first_opens: The first day of the first of them.
-- first_year: That year's calendar year.
-- own_months: The months from `anchor` to that day.
-- other_months: The same from the other of birth and the start of service.
-- leap_from: That other date, where leap years change the count: the rate years open on 28 February.
-- first_exposure: The share of the first year that it covers, where there are several.
-- last_exposure: The share of the last.
-- event_exposure: The same, run on to the end of that year. It is used for the exit's own decrement.
-- amount: Pay for actives, and the benefit for others.
-- weighed_liability: The history's `liability`, if it has one.
-- other: A column of the spell.
{% set other_from = 'service_from' if rate_year_from == 'birth_date' else 'birth_date' %}
with clipped as (
    select
        *,
        greatest(enters, window_opens) as first_day,
        least(leaves, window_closes) as stop,
        meta.completed_months(anchor, first_day) // 12 as first_index,
        case when event is null then stop - 1 else stop end as last_day,
        case when part = 'first' then first_index else meta.completed_months(anchor, last_day) // 12 end as last_index
    from experience.windows
    where first_day < stop or event is not null
),

dated as (
    select
        *,
        {% for name, year in (('first', 'first_index'), ('last', 'last_index')) %}
            case when part = 'first' then window_opens else meta.anniversary(anchor, {{ year }}) end
                as {{ name }}_opens,
            case when part = 'first' then window_closes else meta.anniversary(anchor, {{ year }} + 1) end
                as {{ name }}_closes,
        {% endfor %}
        last_index - first_index + 1 as run_years
    from clipped
)

select
    * exclude (
        service_from, enters, leaves, window_opens, window_closes, first_day, stop, first_index, last_day, last_index,
        first_closes, last_opens, last_closes
    ),
    year(first_opens + 1) as first_year,
    case when part = 'first' then meta.completed_months(anchor, first_opens) else 12 * first_index end as own_months,
    meta.completed_months({{ other_from }}, first_opens) as other_months,
    case
        when month(anchor) = 2 and day(anchor) = 28 and day({{ other_from }}) > 28 and part <> 'first'
            then {{ other_from }}
    end as leap_from,
    (first_closes - first_day) / (first_closes - first_opens) as first_exposure,
    (least(stop, last_closes) - greatest(first_day, last_opens)) / (last_closes - last_opens) as last_exposure,
    (least(last_closes, window_closes) - greatest(first_day, last_opens)) / (last_closes - last_opens)
        as event_exposure,
    case when status = 'active' then salary else annual_benefit end as amount,
    {{ 'liability::double' if has_liability else 'null::double' }} as weighed_liability
from dated
where run_years > 0
