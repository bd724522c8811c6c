-- One row: what a later run needs in order to reuse this run's data review.
-- digest: Of all that the review depends on.
-- made_by: The run that read and validated the records.
-- summary: As JSON, the rows that the review left in each table, how each file was read, and the shared codes.
create table meta.review (digest varchar, made_by varchar, summary varchar)
