-- One row for each fund, path of returns and year: what the employer is projected to pay.
-- stored: no
-- path: The path's name.
-- employer_contribution: What the policy has the employer pay.
-- share_of_pay: That as a rate on the whole payroll.
-- payroll_lasts: Whether the fund's payroll ends above half of what it starts at. A closed plan's dwindles, and a
--   share of it soon means nothing.
select
    fund,
    position,
    path,
    "year",
    employer_contribution,
    employer_rate as share_of_pay,
    coalesce(last_value(pay) over whole_fund > first_value(pay) over whole_fund / 2, false) as payroll_lasts
from report.projection
window whole_fund as (partition by fund order by position rows between unbounded preceding and unbounded following)
