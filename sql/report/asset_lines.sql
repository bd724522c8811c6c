-- One row for each fund and year of its statements, with the lines that make each column foot.
select
    *,
    cash_flow - (member_contributions + employer_contributions + other_contributions + transfers - benefits - refunds)
        as other_flow,
    actuarial_value - before_corridor as corridor
from funding.asset_development
