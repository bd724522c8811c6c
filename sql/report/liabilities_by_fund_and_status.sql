-- One row for each fund and status in the main valuation.
-- stored: no
-- fund: The fund; `main` where the census names none.
select meta.shown(fund) as fund, status, members, pvb, aal, normal_cost
from valuation.liabilities
