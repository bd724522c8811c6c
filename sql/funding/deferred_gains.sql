-- One row for each fund and year whose investment gain is not yet wholly recognized.
-- public: results.deferred_gains
-- year: The calendar year in which it arose.
-- deferred: What is left of it; negative for a loss.
-- years_left: The years over which that is recognized.
create table funding.deferred_gains (fund varchar, "year" integer, deferred double, years_left integer)
