-- One row for each fund and part of its funding policy, with its grade.
-- stored: no
-- subject: The part.
-- practice: What the fund does.
-- grade: The Conference of Consulting Actuaries' category, or whether Texas's guideline is met.
-- reason: Why.
select fund, rowid as position, subject, practice, grade, reason
from funding.policy_review
