-- One row for each cell, with a column more for each of the project's cuts and eligibilities.
create table experience.cuts (cell bigint, first_eligible boolean)
