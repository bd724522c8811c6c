-- One row for each status.
create table meta.statuses (position integer, status varchar, label varchar, role varchar)
