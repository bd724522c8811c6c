-- One row for each member and part of a source of gain or loss, as it was worked out.
create table funding.member_sources (row_id bigint, fund varchar, source varchar, amount double)
