-- One row for each year that the study leaves out or weighs less.
-- public: results.year_weights
-- weight: The year's weight; 0 if it is left out.
-- reason: Why, in the project's words.
create table experience.year_weights ("year" integer, weight double, reason varchar)
