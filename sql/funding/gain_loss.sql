-- One row for each fund and source of the year's change in unfunded liability beyond what was expected.
-- public: results.gain_loss
-- source: Its cause. `unexplained` is what the others leave.
-- amount: A loss is positive.
create table funding.gain_loss (fund varchar, source varchar, amount double)
