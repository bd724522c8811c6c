-- One row for each band of the salary study, with the increase that the `given` rates assume.
select
    given.band::integer as band,
    meta.mean(given.assumed, pay_cells.total_pay * coalesce(year_weights.weight, 1)) as proposed
from experience.pay_cells as pay_cells
inner join given using (example_id)
left join experience.year_weights as year_weights using ("year")
where coalesce(year_weights.weight, 1) > 0
group by all
