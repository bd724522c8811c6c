-- One row for each status and decrement for which the main assumptions have a rate.
-- stored: no
select distinct cells.status, rates.decrement
from experience.rates as rates
inner join experience.cells as cells using (cell)
where rates.assumptions = (select assumptions from meta.run)
union
select 'active' as status, decrement
from experience.assumed
