-- One row for each fund and path of returns.
-- public: results.projection_milestones
-- path: The path's name.
-- full_funding_year: The first year that starts fully funded, if one does before the assets run out.
-- depletion_year: The year in which the assets run out, if they do.
-- last_year: The last year projected.
with years as (
    select *, rowid as position, min("year") filter (depleted) over (partition by fund, path) as runs_out
    from funding.projected
)

select
    fund,
    path,
    min("year") filter (fully_funded and "year" <= coalesce(runs_out, "year")) as full_funding_year,
    min(runs_out) as depletion_year,
    max("year") as last_year
from years
group by all
order by min(position)
