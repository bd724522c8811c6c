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
with clipped as (
    select *, greatest(enters, window_opens) as first_day, least(leaves, window_closes) as stop
    from experience.windows
),

numbered as (
    select
        *,
        meta.completed_months(anchor, first_day) // 12 as first_year,
        if(part = 'first', first_year, meta.completed_months(anchor, if(event is null, stop - 1, stop)) // 12)
            as last_year,
        unnest(range(first_year, last_year + 1)) as rate_year
    from clipped
    where first_day < stop or event is not null
),

dated as (
    select
        *,
        if(part = 'first', window_opens, (anchor + to_years(rate_year::integer))::date) as opens,
        if(part = 'first', window_closes, (anchor + to_years(rate_year::integer + 1))::date) as closes
    from numbered
)

select
    * exclude (
        service_from, anchor, enters, leaves, window_opens, window_closes, first_day, stop,
        first_year, last_year, rate_year, opens, closes, event
    ),
    opens as as_of,
    year(opens + 1) as "year",
    {% if rate_year_from == 'birth_date' %}
        if(part = 'first', meta.completed_months(birth_date, opens) // 12, rate_year)::integer as age,
        if(service_from is null, null, greatest(meta.completed_months(service_from, opens), 0) / 12) as service,
    {% else %}
        ((meta.completed_months(birth_date, opens) + 6) // 12)::integer as age,
        if(part = 'first', meta.completed_months(service_from, opens) / 12, rate_year) as service,
    {% endif %}
    (least(stop, closes) - greatest(first_day, opens)) / (closes - opens) as exposure,
    (least(closes, window_closes) - greatest(first_day, opens)) / (closes - opens) as event_exposure,
    if(status = 'active', salary, annual_benefit) as amount,
    {{ 'liability::double' if has_liability else 'null::double' }} as weighed_liability,
    if(rate_year = last_year, event, null) as event,
    false as inferred,
    if(
        year(opens + 1) in (select weights."year" from experience.year_weights as weights where weights.weight = 0),
        'the year is left out',
        null
    ) as left_out
from dated
