-- One row for each fund and year whose investment gain or loss is not yet wholly recognized.
-- stored: no
-- year: The calendar year in which it arose.
-- deferred: What is left of it; negative for a loss.
-- years_left: The years over which that is recognized.
select fund, "year", deferred, years_left
from funding.deferred_gains
