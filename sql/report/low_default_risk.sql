-- One row, where there is a low-default-risk obligation measure: it, and the accrued liability on the same census.
-- stored: no
-- aal: Null under the aggregate method, which has none to compare.
-- excess: The one less the other.
with main as (
    select meta.total(aal) as aal
    from valuation.scenarios
    where scenario = 'main' and cost_method <> 'aggregate'
    having count(*) > 0
)

select low.interest, low.aal as obligation, main.aal, low.aal - main.aal as excess
from report.liabilities_by_scenario as low
left join main on true
where low.scenario = 'low default risk'
