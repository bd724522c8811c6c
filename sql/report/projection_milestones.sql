-- One row for each fund and path of returns: when it is first fully funded, and when its assets run out.
-- stored: no
-- path: The path's name.
-- full_funding_year: The first year that starts fully funded, if one does before the assets run out.
-- depletion_year: The year in which the assets run out, if they do.
-- last_year: The last year projected.
select fund, rowid as position, path, full_funding_year, depletion_year, last_year
from funding.projection_milestones
