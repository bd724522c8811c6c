-- One row for each notice, in the order in which the run came to it.
create table meta.said (stage varchar, severity varchar, message varchar, urgent boolean)
