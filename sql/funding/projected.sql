-- One row for each fund, path of returns and year, as it was worked out.
create table funding.projected (
    fund varchar,
    path varchar,
    "year" integer,
    market_value double,
    actuarial_value double,
    aal double,
    pay double,
    normal_cost double,
    adc double,
    employer_contribution double,
    on_whole_payroll double,
    benefit_payments double,
    investment_return double,
    paid_in_at_start double,
    for_replacements double,
    is_rate boolean,
    depleted boolean,
    fully_funded boolean
)
