-- A label made of a census's codes, unless one of them may be a person's name or number that has strayed.
create macro meta.shown(label) as case
    when exists (select 1 from meta.hidden_codes where contains(', ' || label || ', ', ', ' || code || ', '))
        then '(a code that few members have)'
    else label
end
