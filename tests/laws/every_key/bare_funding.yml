- funding:
    as_of: 2024-06-30
    interest: 7%
    assets: {market_value: 1000}
    liabilities: {aal: 2000, normal_cost: 50, pay: 400}
    prior: {}
    amortization: {years: 15}
    contribution: {}
- funding:
    interest: 7%
    assets: {statements: [{to: 2024-06-30, opening: 1000, benefits: 90, closing: 1215}]}
    liabilities: {aal: 2000}
    prior: {}
    contribution: {}
