-- One row for each change that an adjustment made to one census, with the value before it. A printed table's row has
-- many stand-ins, with no ids.
select
    coalesce(adjusted.row_id, received.row_id) as row_id,
    changes.rule,
    changes.field,
    changes.before as other,
    changes.action not in ('exclude', 'merge') or changes.field is not null as has_record,
    changes.action <> 'add' as other_has_record
from intake.adjustments as changes
left join intake.records as adjusted
    on
        adjusted.snapshot = $adjusted and (adjusted.file, adjusted."row") = (changes.file, changes."row")
        and (adjusted.member_id is not null or changes.record_key = adjusted.record_key)
left join intake.records as received
    on
        received.snapshot = $received and (received.file, received."row") = (changes.file, changes."row")
        and (coalesce(received.member_id, changes.member_id) is not null or changes.record_key = received.record_key)
where changes.as_of = $day and changes.source = $source and (changes.field is null or adjusted.row_id is not null)
order by all
