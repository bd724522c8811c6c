-- One row for each sample life, in the order chosen.
create table audit.chosen (row_id bigint, covers varchar)
