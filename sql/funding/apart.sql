-- One row for each health fund and pool, which the headline figures leave out.
create table funding.apart (fund varchar)
