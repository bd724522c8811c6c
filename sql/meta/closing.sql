-- One row for each file that `muster close` would write for this run.
create table meta.closing (file varchar, content varchar)
