-- One row for each threshold.
create table validation.limits (action varchar, measure varchar, allowed double, relative boolean)
