-- One row for each set of members with full pay in two years running, whom no assumed increase tells apart.
with pay_years as materialized (
    select
        {% for key in pay_keys if key not in ('year', 'as_of', 'salary') %}
            earlier."{{ key }}",
        {% endfor %}
        earlier.row_id,
        earlier.service,
        earlier.salary,
        moves."member count",
        moves.from_date as as_of,
        year(moves.from_date + 1) as "year",
        later.salary / earlier.salary - 1 as increase
    from reconcile.moves as moves
    inner join experience.settings as settings
        on moves.from_date >= settings.first_day and moves.to_date <= settings.last_day
    inner join intake.records as earlier on moves.from_id = earlier.row_id
    inner join intake.records as later on moves.to_id = later.row_id
    where
        moves.from_status = 'active'
        and moves.to_status = 'active'
        and experience.a_year_apart(moves.from_date, moves.to_date)
        and earlier.row_id not in (select row_id from validation.unusable)
        and later.row_id not in (select row_id from validation.unusable)
        and least(earlier.salary, later.salary) > 0
        and later.service - earlier.service >= 0.9
        -- Last year's pay is a full year's only after a year's service. The coming year's always is.
        and earlier.service >= {{ 0 if salary_is == 'coming_year' else 1 }}
)

select
    {% for key in pay_keys %}
        "{{ key }}",
    {% endfor %}
    experience.alike_service(service) as alike_service,
    -- A young plan has no long servers, so its longest-serving quarter stands in.
    service >= least(
        (select merit_ends from experience.settings),
        {% if is_grouped %}
            (
                select min(service)
                from (
                    select service
                    from pay_years
                    qualify sum("member count") over (order by service) >= 0.75 * sum("member count") over () - 1e-6
                )
            )
        {% else %}
            (select quantile_disc(service, 0.75) from pay_years)
        {% endif %}
    ) as long_serving,
    min(service) as service,
    min(row_id) as example_id,
    meta.headcount({{ member_count }}) as member_years,
    meta.total(salary * {{ member_count }}) as total_pay,
    meta.total(salary * salary * {{ member_count }}) as pay_squares,
    meta.mean(increase, salary * {{ member_count }}) as increase,
    meta.total(increase * {{ member_count }}) as increases,
    meta.total(increase * increase * {{ member_count }}) as increase_squares
from pay_years
group by all
