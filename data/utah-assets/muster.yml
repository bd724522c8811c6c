# Figures from Cavanaugh Macdonald's 2021 actuarial audit of the Utah Retirement Systems, section 3.
# The report's actuarial value at 1 January 2020 is 33,988,739.
version: 1
name: Utah Retirement Systems, actuarial value of assets

funding:
  as_of: 2020-01-01
  units: thousands of dollars
  interest: 6.95%
  assets:
    method: fixed
    years: 5
    corridor: 25%
    half_year_interest: simple
    # The report does not split contributions by payer, and its earnings are net of expenses.
    statements:
      - {to: 2015-12-31, opening: 26569122, other_contributions: 1095469, benefits: 1428528, income: 450783, closing: 26686846, interest: 7.5%}
      - {to: 2016-12-31, opening: 26686846, other_contributions: 1124551, benefits: 1504707, income: 2237630, closing: 28544320, interest: 7.2%}
      - {to: 2017-12-31, opening: 28544320, other_contributions: 1154911, benefits: 1582529, income: 3761912, closing: 31878614}
      - {to: 2018-12-31, opening: 31878613, other_contributions: 1185629, benefits: 1675448, income: -129276, closing: 31259518}
      - {to: 2019-12-31, opening: 31259518, other_contributions: 1274976, benefits: 1770454, income: 4434506, closing: 35198547}
  liabilities:
    pvb: 44362870
    aal: 38370252
