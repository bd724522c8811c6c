-- One row, where there is a low-default-risk obligation measure: it, and the accrued liability for funding.
-- stored: no
-- excess: The one less the other.
select low.interest, low.aal as obligation, main.aal, low.aal - main.aal as excess
from report.liabilities_by_scenario as low
cross join report.liabilities_by_scenario as main
where low.scenario = 'low default risk' and main.scenario = 'main'
