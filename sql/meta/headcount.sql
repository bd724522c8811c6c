-- A sum of numbers of members. They are whole, unless the data is grouped.
create macro meta.headcount(members) as
{% if is_grouped %}round(meta.total(members), 9){% else %}sum(members::bigint)::bigint{% endif %}
