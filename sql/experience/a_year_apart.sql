-- Whether two censuses are a year apart, to within a week. No study uses the time between any others.
create macro experience.a_year_apart(earlier_day, later_day) as abs(later_day - earlier_day - 365.25) < 7
