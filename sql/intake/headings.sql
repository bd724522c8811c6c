-- One row for each field of each file, with the column that it was read from.
-- public: census.headings
-- heading: The column's heading in the file.
create table intake.headings (as_of date, source varchar, file varchar, field varchar, heading varchar)
