-- One row for each member and source of gain or loss in the pension liability. An active member who stayed
-- has a share of each exit's source, since some were expected to leave.
-- public: results.member_gain_loss
-- stored: no
-- source: Its cause.
-- amount: A loss is positive.
select
    sources.fund,
    records.member_id,
    records.record_key,
    records.status,
    sources.source,
    meta.total(amount) as amount
from funding.member_sources as sources
inner join intake.records as records using (row_id)
group by all
