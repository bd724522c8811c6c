-- One row for each fund whose accrued liability was valued at 1% more and less interest.
-- stored: no
-- fund: The fund; `main` where the census names none.
-- years: The effective duration of the accrued liability.
select meta.shown(fund) as fund, aal as years
from valuation.duration
where aal is not null
