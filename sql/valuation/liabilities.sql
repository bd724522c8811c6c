-- One row for each fund and status in the main valuation.
-- public: results.liabilities
-- fund: The fund; `main` where the census names none.
-- pay: Active members' pay for the coming year.
select
    as_of,
    fund,
    status,
    count(*) as members,
    fsum(pay) as pay,
    fsum(pvb) as pvb,
    fsum(aal) as aal,
    fsum(normal_cost) as normal_cost,
    fsum(pv_future_salary) as pv_future_salary
from valuation.member_values
group by all
order by all
