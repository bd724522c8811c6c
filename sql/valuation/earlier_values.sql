-- One row for each record of an earlier census that was valued, on today's main assumptions.
create table valuation.earlier_values (row_id bigint, aal double)
