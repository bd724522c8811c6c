-- One row for each step from the main assumptions to the proposed ones, with the results after it.
-- public: results.proposal_steps
-- step: The assumption changed.
-- description: What it becomes.
-- members_valued: How many members were valued; if fewer than all, the changes are estimates from a sample.
-- aal_change: The step's change in accrued liability.
-- normal_cost_change: Its change in normal cost.
-- could_be_chance: Whether the interval on A/E holds the target, and the bands show no significant pattern.
create table experience.proposal_steps (
    position integer,
    step varchar,
    description varchar,
    members_valued bigint,
    pvb double,
    aal double,
    normal_cost double,
    aal_change double,
    normal_cost_change double,
    could_be_chance boolean
)
