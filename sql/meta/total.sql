-- A sum that is the same to the last digit in whatever order its rows are added, which `sum` of doubles is not.
-- The whole parts are added as integers, and so are the fractions, in units of 2⁻⁶².
create macro meta.total(amount) as
sum(trunc(amount)::hugeint)::double
+ sum(((amount - trunc(amount))::double * 4611686018427387904)::bigint)::double / 4611686018427387904
