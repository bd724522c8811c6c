-- A weighted mean of the values that are not empty, which does not depend on their order.
create macro meta.mean(amount, weight) as
meta.total(amount * weight) / nullif(meta.total(case when amount is not null then weight end), 0)
