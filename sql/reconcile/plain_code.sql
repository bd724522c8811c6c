-- A code without its case, its kind of spacing, or Excel's damage, as `plain_code` in project/codes.py gives it.
-- `Tier 1` and `tier_1` are one code, and so are `001`, `1` and `1.0`.
create macro reconcile.plain_code(code) as regexp_replace(
    regexp_replace(
        trim(regexp_replace(lower(nfc_normalize(code)), '[\s\v\x85\pZ]+', ' ', 'g')), '[ _]+', ' ', 'g'
    ),
    '^0*([0-9]+?)([.,]0+)?$',
    '\1'
)
