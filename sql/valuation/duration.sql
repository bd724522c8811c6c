-- One row for each fund: the percentage by which its pension values move for a point of interest, from ±1%.
-- public: results.duration
-- fund: The fund; `main` where the census names none.
-- pvb: The effective duration of the present value of benefits, in years.
-- aal: That of the accrued liability.
select
    fund,
    {% for name in ('pvb', 'aal') %}
        meta.total(case scenario when 'interest -1%' then {{ name }} when 'interest +1%' then -{{ name }} end)
        / nullif(0.02 * meta.total(case scenario when 'main' then {{ name }} end), 0) as {{ name }}
        {{ "" if loop.last else "," }}
    {% endfor %}
from valuation.scenarios
group by all
order by all
