"""The figures of the plan that is studied and valued. Every side reads them from here.

A member may retire at 65, at 55 with 10 years, or with 30 years, on 2% of three-year final average pay for each
year of service, reduced before 62. A vested leaver gets it from 62, and a vested member's spouse gets half of it
on death. Others get their contributions back. Exits are mid-year, and pensions are monthly and rise each year.
"""

from datetime import date

STUDY_FROM, STUDY_TO = date(2020, 7, 1), date(2025, 7, 1)
AS_OF = date(2025, 6, 30)

ACCRUAL, REDUCTION, UNREDUCED_AGE, VESTING, SPOUSES_SHARE = 0.02, 0.03, 62, 5, 0.5
CONTRIBUTION_RATE, CONTRIBUTION_INTEREST = 0.07, 0.03
INTEREST, COLA, MARRIED, HUSBAND_OLDER_BY = 0.0675, 0.02, 0.8, 3
FIRST_AGE, LAST_AGE = 21, 70  # at work

# By completed years of service. The last rate goes on.
TERMINATION = [round(0.01 + 0.14 / (1 + service / 2), 4) for service in range(26)]
SALARY_INCREASE = [round(0.03 + 0.04 / (1 + service / 3), 4) for service in range(26)]
# By age.
RETIREMENT = [0.08] * 55 + [0.1] * 5 + [0.15, 0.15, 0.25, 0.2, 0.2] + [0.3] * 5 + [1.0]

# PubG-2010, projected with MP-2020.
TABLES = {"active": "Employee", "retired": "Retiree", "disabled": "Disabled", "beneficiary": "Survivor"}
FIELDS = ["row_id", "status", "sex", "birth_date", "service", "salary", "contribution_balance"]
RESULTS = ("pvb", "aal", "normal_cost", "pv_future_salary")
