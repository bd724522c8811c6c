- assumptions: {current: {inflation: 2%, wage_inflation: 3%, interest: 7%, salary_increase: 4%, cola: 1%}}
  census: [{as_of: 2024-06-30, path: members.csv}]
  valuation: {salary_is: coming_year}
  funding: {assets: {market_value: 5}, payroll_growth: 2%}
  economic_history: {inflation: {2020: 1%}, investment_return: {2020: 2%}, wage_growth: {2020: 3%},
                     salary_increase: {2020: 4%}, payroll_growth: {2020: 5%}, cola: {2020: 6%}}
