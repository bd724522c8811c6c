-- One row for each processed record and field that `only_when` or `leave_out` keeps from being compared.
create table reconcile.out_of_scope (row_id bigint, field varchar)
