-- One row for each fund and year of its statements, with the development of the actuarial value.
-- public: results.asset_development
-- year_to: The year's last day.
-- opening: Market value at its start.
-- member_contributions: As in the statement.
-- other: As in the statement.
-- cash_flow: Money in less money out.
-- income: Investment income, less expenses where they reduce it.
-- closing: Market value at its end.
-- expected_return: The income assumed.
-- gain: Income less that.
-- deferred: The gains of this and earlier years not yet recognized.
-- before_corridor: Market value less those.
-- actuarial_value: The same, held within the corridor.
-- market_return: Income over the opening value plus half the cash flow.
-- actuarial_return: The same on actuarial values.
create table funding.asset_development (
    fund varchar,
    year_to date,
    opening double,
    member_contributions double,
    employer_contributions double,
    other_contributions double,
    benefits double,
    refunds double,
    expenses double,
    transfers double,
    cash_flow double,
    income double,
    closing double,
    expected_return double,
    gain double,
    deferred double,
    before_corridor double,
    actuarial_value double,
    market_return double,
    actuarial_return double
)
