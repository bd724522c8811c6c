-- One row for each error in the data that nothing has resolved, latest census first.
select file, "row", coalesce(heading, field) as heading, message
from validation.findings
where severity = 'error' and not resolved
order by as_of desc, file asc, "row" asc, rule asc, field asc
