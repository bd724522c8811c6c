-- One row for each figure that the project copies from a published report.
create table reconcile.published (as_of date, status varchar, measure varchar, published double)
