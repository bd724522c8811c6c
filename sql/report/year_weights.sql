-- One row for each year that the study leaves out or weighs less.
-- stored: no
-- weight: The year's weight; 0 if it is left out.
-- reason: Why, in the project's words.
select "year", weight, reason
from experience.year_weights
