-- A relation like `experience.runs`, with a row for each rate year of each run, and the member's age and service then.
create macro experience.rate_years(relation) as table
with numbered as (
    select *, unnest(range(years)) as k
    from query_table(relation)
),

timed as (
    select
        *,
        first_year + k as "year",
        own_months + 12 * k as own,
        case
            when leap_from is null then other_months + 12 * k
            else meta.completed_months(leap_from, make_date("year", 2, 28))
        end as other
    from numbered
)

select
    * exclude (anchor, years, first_opens, first_year, own_months, other_months, leap_from, k, own, other, event),
    case when k = years - 1 then 'last' when k = 0 then 'first' end as in_run,
    case when k = years - 1 then event end as event,
    case when k = 0 then first_opens else meta.anniversary(anchor, own // 12) end as as_of,
    {% if rate_year_from == 'birth_date' %}
        (own // 12)::integer as age,
        case when other is null then null else greatest(other, 0) / 12 end as service,
    {% else %}
        ((other + 6) // 12)::integer as age,
        own / 12 as service,
    {% endif %}
    false as inferred,
    case
        when "year" in (select weights."year" from experience.year_weights as weights where weights.weight = 0)
            then 'the year is left out'
    end as left_out
from timed
