-- A code without its case, or Excel's damage: `001`, `1` and `1.0` are one code.
create macro reconcile.plain_code(code) as regexp_replace(lower(code), '^0*([0-9]+?)([.]0+)?$', '\1')
