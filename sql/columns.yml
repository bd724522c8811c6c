# Columns that mean the same in every view. A file's own comments override these.
as_of: The date of the census.
source: "`raw`, from the administrator; `processed`, from the actuary; or `history`."
snapshot: The snapshot's number in this run.
file: The file, or the query, that the record came from.
row: The record's row there, as a spreadsheet numbers it.
row_id: The record's number in this run.
record_key: What the record is known by, its id and any other `key` fields, with Excel's damage undone.
age: Age nearest birthday.
field: The census field.
rule: The name of the rule.
message: What it means, in words that hold no member's data.
members: The number of members.
records: The number of records.
position: The order in which to print the rows.
from_date: The earlier census.
to_date: The later census.
assumptions: The assumption set.
decrement: "`retirement`, `termination`, `disability` or `death`."
year: The calendar year of the day after the year's start.
exposure: Years exposed to the decrement.
actual: Events among those exposed.
expected: Events that the assumption expects.
exposure_amount: Exposure, weighted by pay for actives and by benefit for others.
actual_amount: Events, weighted by pay or pension.
expected_amount: Expected events, weighted by pay or pension.
pvb: Present value of benefits.
aal: Actuarial accrued liability.
normal_cost: Normal cost for the coming year, valued at its start.
pv_future_salary: Present value of future pay.
weight: The year's weight, 1 unless the project gives it less.
first_eligible: Whether it is the first year of eligibility to retire.
exposure_liability: Exposure, weighted by accrued liability, where the project asks for it.
actual_liability: Events, weighted by liability.
expected_liability: Expected events, weighted by liability.
weighted_by: "`count`, `amount` or `liability`: what weighs `exposure`, `actual` and `expected`."
events: Events, by count.
expected_events: Expected events, by count.
observed_rate: Actual over exposure.
assumed_rate: Expected over exposure.
rate_low: The lower end of the observed rate's confidence interval.
rate_high: The upper end of the observed rate's interval.
actual_to_expected: Actual over expected.
ae_low: The lower end of its confidence interval.
ae_high: The upper end of A/E's interval.
credibility: Limited-fluctuation credibility, from 0 to 1.
blended_rate: The observed and assumed rates, blended by credibility.
health_pvb: Present value of health benefits.
health_aal: The accrued liability for health benefits.
health_normal_cost: Their normal cost.
result: "`pvb`, `aal` or `normal_cost`."
ours: Our figure.
theirs: The other actuary's.
ratio: Ours over theirs.
tolerance: The largest difference allowed, as a share of theirs.
within: Whether the difference is within the tolerance.
