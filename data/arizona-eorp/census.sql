-- Stand-in members, one for each person counted in the report's summaries. None is a real person.
with cells as (
    select
        age_from::int as age_from,
        coalesce(nullif(age_to, '')::int, 76) as age_to,  -- closing 65+ at 76 gives the printed average age
        replace(band, 'service_', '')::int as service_from,
        members::int as members,
        total_pay::double as total_pay
    from (unpivot actives on columns('^service_') into name band value members)
),

-- Service is spread evenly over each cell's five years.
counted as (
    select
        *,
        service_from + 5 * (place - 0.5) / members as service,
        row_number() over (order by age_from, service_from, place) as serial
    from cells, unnest(generate_series(1, members)) as places (place)
),

-- Ages are spread evenly over each band. Steps of the golden ratio shuffle them, so that they do not follow service.
working as (
    select
        'active' as status,
        serial,
        age_from + (age_to - age_from)
        * (row_number() over (band order by (serial * 0.618034) % 1) - 0.5) / count(*) over band as exact_age,
        service,
        total_pay / count(*) over band as salary,
        if(service >= 9.5, '1', '2') as tier,  -- unbroken service since before 2012
        -- Contributions on pay worked back at 3.75% a year, without interest.
        round(if(tier = '1', 0.07, 0.13) * salary * (1 - 1.0375 ^ (-service)) / (1 - 1 / 1.0375), 2)
            as contribution_balance
    from counted
    window band as (partition by age_from)
),

-- Ages form a triangle that reaches 20 years either side of the printed average.
former as (
    select
        status,
        serial,
        (serial - 0.5) / members::int as quantile,
        average_age::double
        + 20 * if(quantile < 0.5, sqrt(2 * quantile) - 1, 1 - sqrt(2 * (1 - quantile))) as exact_age,
        '1' as tier,
        nullif(average_benefit, '')::double as annual_benefit,
        nullif(average_contributions, '')::double as contribution_balance
    from former_members, unnest(generate_series(1, members::int)) as serials (serial)
)

select
    printf('%s-%04d', status, serial) as member_id,
    status,
    $as_of - round(exact_age * 365.25)::int as birth_date,
    -- Three members in five are men, and one beneficiary in five.
    if(if(status = 'beneficiary', serial % 5 = 3, serial % 5 in (0, 1, 3)), 'M', 'F') as sex,
    tier,
    round(service, 4) as service,
    salary,
    contribution_balance,
    annual_benefit
from (
    select * from working
    union all by name
    select * from former
)
