-- One row for each year in which a general increase is measured, or can be stated.
select distinct "year"
from experience.pay_cells
where long_serving and "year" not in (select "year" from experience.year_weights where weight = 0)
order by all
