-- The same day some years on. 29 February falls on the 28th in a year that lacks it.
create macro meta.anniversary(first_day, years) as case
    when month(first_day) = 2 and day(first_day) = 29 then (first_day + to_years(years::integer))::date
    else make_date(year(first_day) + years, month(first_day), day(first_day))
end
