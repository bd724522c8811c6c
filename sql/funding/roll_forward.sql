-- One row for each fund whose liability is rolled forward from an earlier census, and each step on the way.
-- public: results.roll_forward
-- item: `opening_aal`, `normal_cost`, `interest`, `benefit_payments` or `aal`.
-- value: Its value.
create table funding.roll_forward (fund varchar, item varchar, value double)
