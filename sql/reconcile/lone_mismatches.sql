-- One row for each difference in a field's value that is not part of a pattern.
select mismatches.*
from reconcile.all_mismatches as mismatches
inner join intake.records as processed using (row_id)
anti join reconcile.mismatch_patterns as patterns
    on
        mismatches.compared = patterns.compared
        and mismatches.as_of = patterns.as_of
        and mismatches.status = patterns.status
        and mismatches.field = patterns.field
        and mismatches.kind = patterns.kind
        and patterns.group_value is not distinct from
        case patterns.group_field
            when 'fund' then processed.fund when 'tier' then processed.tier when 'unit' then processed.unit
        end
where mismatches.field <> 'member_id'
