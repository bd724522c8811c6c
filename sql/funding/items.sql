-- One row for each fund and funding item, as it was worked out.
create table funding.items (fund varchar, position integer, item varchar, value double)
