-- One row for each fund, valuation and figure: those of this run, those closed, and those typed in.
create table funding.history (fund varchar, as_of date, origin varchar, subject varchar, item varchar, value double)
