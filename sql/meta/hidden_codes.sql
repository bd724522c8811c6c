-- One row for each value of a grouping field that is not known to be a code, and so is kept out of the report.
create table meta.hidden_codes (field varchar, code varchar)
