-- One row for each time that a step supplied a value for want of an input.
create table meta.supplied (stage varchar, "key" varchar, "value" varchar, reason varchar)
