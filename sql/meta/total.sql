-- A sum of money that is the same to the last digit in whatever order its rows are added.
create macro meta.total(amount) as sum(amount::decimal(18, 6))::double
