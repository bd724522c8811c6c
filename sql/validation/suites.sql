-- One row for each Great Expectations suite or result that is saved with the run.
create table validation.suites (file varchar, content varchar)
