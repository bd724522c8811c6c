-- One row for each fund and scenario of inflation, and one for the main valuation beside them.
-- stored: no
-- other: As in `results.inflation_scenarios`.
select fund, scenario, inflation_change, aal, normal_cost, uaal, adc, adc_rate
from funding.inflation_scenarios
union all
select
    fund,
    'as assumed' as scenario,
    0 as inflation_change,
    {% for name in ('aal', 'normal_cost', 'uaal', 'adc', 'adc_rate') %}
        max(case when item = '{{ name }}' then value end) as {{ name }}{{ "" if loop.last else "," }}
    {% endfor %}
from funding.items
semi join funding.inflation_scenarios using (fund)
group by fund
