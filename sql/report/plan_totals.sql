-- One row for this year, and one for last year, with the pension funds' results added up. A year that some fund lacks
-- has no figures.
-- stored: no
with items as (
    select true as is_current, fund, item, value from funding.items
    union all
    select false as is_current, fund, item, value from funding.last_year
),

-- Health funds are shown apart, and a pool is only its funds' assets again.
funds as (
    select
        is_current,
        fund,
        {% for item in ('pvb', 'aal', 'normal_cost', 'normal_cost_rate', 'market_value', 'actuarial_value', 'adc',
                        'employer_contribution', 'pay', 'adc_rate', 'employer_rate', 'fiscal_year') %}
            max(case when item = '{{ item }}' then value end) as {{ item }},
        {% endfor %}
        1 as funds
    from items
    where fund not in (select apart.fund from funding.apart as apart)
    group by is_current, fund
    qualify aal is not null or count(aal) over (partition by is_current) = 0
)

-- A rate is shown only where every fund with a contribution has a payroll.
select
    is_current,
    {% for item in ('pvb', 'aal', 'normal_cost', 'market_value', 'actuarial_value', 'adc', 'employer_contribution') %}
        case when is_current or count({{ item }}) = count(*) then meta.total({{ item }}) end as {{ item }},
    {% endfor %}
    meta.total(normal_cost) / nullif(meta.total(normal_cost / nullif(normal_cost_rate, 0)), 0) as normal_cost_rate,
    case when count(adc) = count(adc_rate) then meta.total(case when adc is not null then pay end) end as payroll,
    meta.total(adc_rate * pay) / nullif(payroll, 0) as adc_rate,
    meta.total(employer_rate * pay) / nullif(payroll, 0) as employer_rate,
    case when min(fiscal_year) = max(fiscal_year) then max(fiscal_year) end as fiscal_year
from funds
group by is_current
qualify sum(funds) = max(case when is_current then sum(funds) end) over ()
