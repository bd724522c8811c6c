# Figures from the 2019 actuarial audit of the Dallas Police and Fire Pension System. The report gives an
# actuarial value of 2,151,039,343, a payment of 136,519,813 and a contribution of 157,100,128.
version: 1
name: Dallas Police and Fire, assets and contribution

funding:
  as_of: 2018-01-01
  interest: 7.25%
  cost_method: entry_age_percent
  assets:
    method: fixed
    years: 5
    half_year_interest: simple
    resets: 2015-12-31
    unrecognized: {2016: -5972601}  # the report prints only what is left of that year's loss
    statements:
      - {to: 2017-12-31, opening: 2149836260, income: 98457176, closing: 2103345471}
  liabilities:
    uaal: 2354397842
    normal_cost: 15177500  # the employer's share, with expenses
  amortization: {years: 30, period: open, growth: 2.75%, paid: advance}
  contribution: {paid: middle, half_year_interest: compound}
