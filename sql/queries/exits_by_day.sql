-- One row for each day of a period on which a spell of the history ends.
select end_date, count(*) as exits
from intake.records
where exit is not null and end_date >= $start and end_date <= $stop
group by all
order by all
