-- One row for each spell and each rate year that it touches within the study: the annual method of
-- the SOA's Experience Study Calculations. Spells and the study include their first day, not their last.
-- stored: no
-- as_of: The first day of the rate year.
-- age: Age last birthday; in years from hire, age nearest birthday at the rate year's start.
-- service: Years since hire at the rate year's start, in whole months.
-- exposure: Days in the spell and the study, over the days in the rate year.
-- event_exposure: The same, run on to the end of the rate year. It is used for the exit's own decrement.
-- amount: Pay for actives, and the benefit for others.
-- event: The exit, in the rate year that holds its date.
-- inferred: False.
-- left_out: Empty.
-- other: A field that the project adds.
with spells as (
    select
        history.*,
        history.{{ rate_year_from }} as anchor,
        greatest(history.start_date, settings.first_day) as enters,
        least(history.end_date, settings.last_day) as leaves,
        coalesce(
            history.exit is not null and history.end_date >= enters and history.end_date < settings.last_day,
            false
        ) as exits
    from census.history as history
    cross join experience.settings as settings
    anti join validation.unusable using (row_id)
    where history.status in (
        select status from meta.statuses
        where role in ('active', 'deferred', 'payee')
    )
),

numbered as (
    select
        *,
        meta.completed_months(anchor, if(exits, leaves, leaves - 1)) // 12 as last_year,
        unnest(range(meta.completed_months(anchor, enters) // 12, last_year + 1)) as rate_year
    from spells
    where enters < leaves or exits
),

dated as (
    select
        *,
        (anchor + to_years(rate_year::integer))::date as opens,
        (anchor + to_years(rate_year::integer + 1))::date as closes
    from numbered
)

select
    * exclude (
        service,
        anchor,
        enters,
        leaves,
        exits,
        last_year,
        rate_year,
        opens,
        closes,
        start_date,
        end_date,
        exit
    ),
    opens as as_of,
    year(opens + 1) as "year",
    {% if rate_year_from == 'birth_date' %}
        rate_year::integer as age,
        if(hire_date is null, null, greatest(meta.completed_months(hire_date, opens), 0) / 12) as service,
    {% else %}
        ((meta.completed_months(birth_date, opens) + 6) // 12)::integer as age,
        rate_year::double as service,
    {% endif %}
    (least(leaves, closes) - greatest(enters, opens)) / (closes - opens) as exposure,
    (closes - greatest(enters, opens)) / (closes - opens) as event_exposure,
    if(status = 'active', salary, annual_benefit) as amount,
    if(exits and rate_year = last_year, exit, null) as event,
    false as inferred,
    null::varchar as left_out
from dated
