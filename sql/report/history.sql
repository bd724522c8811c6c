-- One row for each of a fund's last ten valuations up to this one, where there are several.
-- origin: `this run`, `closed` or `typed`.
select
    fund,
    as_of,
    min(origin) as origin,
    {% for item in ('aal', 'actuarial_value', 'market_value', 'uaal', 'funded_ratio', 'market_funded_ratio', 'pay',
                    'adc', 'adc_rate', 'employer_rate', 'employer_paid', 'market_return', 'actuarial_return') %}
        max(case when subject = 'funding' and item = '{{ item }}' then value end) as {{ item }},
    {% endfor %}
    year(as_of - 1) as "year"
from funding.history
where as_of <= (select max(own.as_of) from funding.history as own where own.origin = 'this run')
group by fund, as_of
qualify count(*) over (partition by fund) > 1 and row_number() over (partition by fund order by as_of desc) <= 10
