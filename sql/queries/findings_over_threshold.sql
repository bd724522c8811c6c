-- One row for each of the first findings that count toward a threshold.
select file, "row", coalesce(heading, field) as heading, message
from validation.findings
where
    as_of = $as_of and source = $source and not resolved
    and ($measure in (rule, severity || 's') or ($measure = 'set_aside' and sets_aside))
order by file, "row", rule, field
limit $shown
