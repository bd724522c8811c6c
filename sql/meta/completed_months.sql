-- Whole months between two dates. A day that a month lacks is that month's last.
create macro meta.completed_months(first_day, later_day) as
(year(later_day) - year(first_day)) * 12 + month(later_day) - month(first_day)
- (day(later_day) < day(first_day) and later_day < last_day(later_day))::integer
