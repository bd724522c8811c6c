-- One row for each field that both files of a comparison carry.
create table reconcile.fields (comparison integer, field varchar, position integer, tolerance decimal(18, 6))
