-- One row for each fund and path of returns.
-- public: results.projection_milestones
-- path: The path's name.
-- full_funding_year: The first year that starts fully funded, if one is projected.
-- depletion_year: The year in which the assets run out, if they do.
-- last_year: The last year projected.
select
    fund,
    path,
    min("year") filter (actuarial_value >= aal * (1 - 1e-7)) as full_funding_year,
    min("year") filter (depleted) as depletion_year,
    max("year") as last_year
from funding.projected
group by all
order by min(rowid)
