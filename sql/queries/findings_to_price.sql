-- One row for each finding that a value has changed since last year, with last year's.
select row_id, rule, field, prior_value as other, true as has_record, true as other_has_record
from validation.found
inner join intake.snapshots using (snapshot)
where
    as_of = $day and not superseded and prior_value is not null
    and rule in ('birth_date_changed', 'sex_changed', 'service_fell', 'service_jumped', 'pay_jumped', 'benefit_changed')
order by all
