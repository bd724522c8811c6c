-- One row for each census date and source with findings: how many are open, by severity, and how many resolved.
-- stored: no
-- errors: Open errors.
-- warnings: Open warnings.
-- notes: Open notes.
-- resolved: Findings of any severity that an adjustment or an answer has resolved.
select
    as_of,
    source,
    count(*) filter (severity = 'error' and not findings.resolved) as errors,
    count(*) filter (severity = 'warning' and not findings.resolved) as warnings,
    count(*) filter (severity = 'note' and not findings.resolved) as notes,
    count(*) filter (findings.resolved) as resolved
from validation.findings as findings
group by as_of, source
