-- One row for each rule that raises questions about the data.
-- stored: no
-- questions: The number of questions.
select rule, count(*) as questions
from validation.questions
group by rule
