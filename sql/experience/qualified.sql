-- One row for each active spell under a rule of retirement eligibility: the day that it first meets it.
create table experience.qualified (row_id bigint, qualifies date)
