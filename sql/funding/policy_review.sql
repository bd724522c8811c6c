-- One row for each fund and part of its funding policy.
-- public: results.policy_review
-- subject: The part.
-- practice: What the fund does.
-- grade: The Conference of Consulting Actuaries' category, or whether Texas's guideline is met.
-- reason: Why.
create table funding.policy_review (fund varchar, subject varchar, practice varchar, grade varchar, reason varchar)
