-- One row for each year whose general increase the project gives.
create table experience.general_raises ("year" integer, general double)
