-- One row for each pension fund, with its actuarial value of assets.
select fund, value
from funding.items
anti join funding.apart using (fund)
where item = 'actuarial_value'
