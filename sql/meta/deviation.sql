-- A sample's standard deviation, which does not depend on the order of its values.
create macro meta.deviation(amount) as case
    when count(amount) > 1
        then sqrt(
            greatest(meta.total(amount * amount) - meta.total(amount) * meta.mean(amount, 1), 0) / (count(amount) - 1)
        )
end
