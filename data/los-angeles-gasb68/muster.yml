# The Los Angeles City Employees' Retirement System under GASB 68, shared among three of the city's departments.
# The figures are from Segal's GAS 68 report as of 30 June 2016, exhibits 5 and 7 to 13.
version: 1
name: Los Angeles City Employees' Retirement System

funding:
  as_of: 2016-06-30
  interest: 7.5%
  assets: {market_value: 11809329415}
  liabilities: {aal: 17424996329}
  gasb68:
    years:
      2014:
        net_pension_liability: 4457773626
        remaining_service: 5.62
        experience: -161871265
        assumption_changes: 785439114
        investment: -1017855266
      2015:
        net_pension_liability: 4989426361
        service_cost: 322380251
        interest: 1215151439
        member_contributions: 202462864
        projected_earnings: 890682033
        administrative_expense: 15859888
        other: 4666410
        contributions: 381140923
        remaining_service: 5.42
        experience: -135821076
        investment: 583701643
      2016:
        net_pension_liability: 5615666914
        service_cost: 322574274
        interest: 1263555893
        member_contributions: 206377251
        projected_earnings: 903897010
        administrative_expense: 17204154
        contributions: 440546011
        remaining_service: 5.24
        experience: -300812751
        investment: 874539255
    file: employers.csv
