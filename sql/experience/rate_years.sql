-- A relation like `experience.runs`, with a row for each rate year of each run, and the member's age and service then.
create macro experience.rate_years(relation) as table
with numbered as (
    select *, unnest(range(run_years)) as year_index
    from query_table(relation)
),

timed as (
    select
        *,
        first_year + year_index as "year",
        own_months + 12 * year_index as own_now,
        case
            when leap_from is null then other_months + 12 * year_index
            else meta.completed_months(leap_from, make_date("year", 2, 28))
        end as other_now
    from numbered
)

select
    * exclude (
        anchor, run_years, first_opens, first_year, own_months, other_months, leap_from, year_index, own_now,
        other_now, event
    ),
    case when year_index = run_years - 1 then 'last' when year_index = 0 then 'first' end as in_run,
    case when year_index = run_years - 1 then event end as event,
    case when year_index = 0 then first_opens else meta.anniversary(anchor, own_now // 12) end as as_of,
    {% if rate_year_from == 'birth_date' %}
        (own_now // 12)::integer as age,
        case when other_now is null then null else greatest(other_now, 0) / 12 end as service,
    {% else %}
        ((other_now + 6) // 12)::integer as age,
        own_now / 12 as service,
    {% endif %}
    case when part = 'first' then {{ 'own_now' if rate_year_from == 'birth_date' else 'other_now' }} / 12 end
        as "age on qualifying",
    false as inferred,
    case
        when "year" in (select weights."year" from experience.year_weights as weights where weights.weight = 0)
            then 'the year is left out'
    end as left_out
from timed
