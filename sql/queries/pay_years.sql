-- One row for each year in which pay is studied. Only with long servers has it a general increase.
select "year", bool_or(long_serving) as has_long_servers
from experience.pay_cells
where "year" not in (select "year" from experience.year_weights where weight = 0)
group by all
order by all
