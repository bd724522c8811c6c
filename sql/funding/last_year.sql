-- One row for each fund and item of last year's results, from which its gain and loss starts.
create table funding.last_year (fund varchar, item varchar, value double)
