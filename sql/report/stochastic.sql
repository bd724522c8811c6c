-- One row for each fund, year, item and percentile that is charted. A rate is, only where the payroll lasts.
-- stored: no
select *
from funding.stochastic
where
    item = 'funded_ratio' or item = case
        when fund in (select chances.fund from funding.stochastic_chances as chances where chances.event = 'high_rate')
            then 'employer_rate'
        else 'employer_contribution'
    end
