"""Ids, codes and other text."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from muster.intake.cells import EMPTY, Parsed, Remark, spread
from muster.project.codes import SEX_CODES, plain_code, plain_codes, plain_number
from muster.project.fields import GROUPINGS, SEXES, Field
from muster.project.records import UNKNOWN_KEY

_LOST_DIGITS = r"^[0-9][.,][0-9]+[eE]\+?[0-9]+$|^[0-9]+[eE]\+[0-9]+$"
_EXCEL_ERROR = r"^#(ERROR!|N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#+)$"
_UNKNOWN_SEX = ("x", "u", "n", "o", "other", "nonbinary", "non-binary", "not specified")


def parse_ids(texts: pl.Series) -> Parsed:
    """Ids stay as typed."""
    if not texts.str.contains("[eE#]").any():
        return Parsed(texts)
    lost = "The id is in scientific notation and has lost digits. Export the file again with ids as text."
    return Parsed(
        texts,
        [
            Remark("damaged_id", lost, texts.str.contains(_LOST_DIGITS)),
            Remark(
                "damaged_id",
                "The id is a spreadsheet error. Mend the cell.",
                texts.str.contains(_EXCEL_ERROR),
            ),
        ],
    )


def plain_id(member_id: pl.Expr, *, exact: bool) -> pl.Expr:
    if exact:
        return member_id
    return plain_number(member_id.str.replace(r"^([0-9]{3})[- ]([0-9]{2})[- ]([0-9]{4})$", "${1}${2}${3}"))


def with_record_keys(rows: pl.DataFrame, key_fields: Sequence[str], *, exact: bool) -> pl.DataFrame:
    """Adds `record_key`. An unknown id gets a key of its own, so that it never links to another."""
    ids = pl.col("member_id")
    zeros = ids.str.contains(r"^[-0 ]+(\.0)?$")
    # A lone `0000` may be the first of a numbered series; nine digits, or a repeat, is a stand-in.
    unknown = ids.is_null() | (zeros & ((zeros.sum() > 1) | (ids.str.len_bytes() >= 9)))
    unknown |= ids.str.to_lowercase().is_in(EMPTY) | ids.str.contains(r"^999-?99-?9999$|" + _LOST_DIGITS)
    # Most ids are plain numbers, which need none of this.
    odd = (~rows["member_id"].str.contains(r"^[1-9][0-9]*$") | (rows["member_id"] == "999999999")).fill_null(True)
    plain = rows.select("member_id").filter(odd).select(pl.when(~unknown).then(plain_id(ids, exact=exact))).to_series()
    known = pl.lit(rows["member_id"].clone().scatter(odd.arg_true(), plain) if len(plain) else rows["member_id"])
    parts = [plain_code(pl.col(name).cast(pl.String)).fill_null("") for name in key_fields]
    key = pl.concat_str(known, *parts, separator="|") if parts else known
    if not plain.has_nulls():
        return rows.with_columns(record_key=key)
    return rows.with_columns(record_key=pl.coalesce(key, pl.format(UNKNOWN_KEY + "{}", "row_id")))


def is_repeated(keys: pl.Series) -> pl.Series:
    """Sorting hashes is much quicker than grouping text, and leaves only a few keys to compare."""
    hashes = keys.hash()
    in_order = np.sort(hashes.to_numpy())
    suspects = hashes.is_in(pl.Series(in_order[1:][in_order[1:] == in_order[:-1]]).implode())
    return suspects.scatter(at, keys.gather(at).is_duplicated()) if len(at := suspects.arg_true()) else suspects


def parse_text(texts: pl.Series, field: Field, codes: Mapping[str, str | None] | None) -> Parsed:
    if field.codes or codes:
        return _parse_codes(texts, field, codes or {})
    if field.name not in GROUPINGS and not texts.str.starts_with("#").any():
        return Parsed(texts)
    error = texts.str.contains(_EXCEL_ERROR).fill_null(False)
    remarks = [
        Remark(
            "unknown_code",
            "The cell holds an error, a formula with no stored result, or part of a merged cell. Mend it.",
            error,
        )
    ]
    texts = texts.set(error, None) if error.any() else texts
    if field.name not in GROUPINGS:
        return Parsed(texts, remarks)
    # One group spelled two ways would be valued and reported as two, so the commonest spelling wins.
    counts = texts.drop_nulls().alias("text").value_counts().sort("count", "text", descending=[True, False])
    usual = pl.col("text").first().over(plain_code(pl.col("text"))).str.replace(r"^([0-9]+)\.0$", "${1}")
    counts = counts.with_columns(usual=usual)
    if (counts["text"] != counts["usual"]).any():
        remarks.append(Remark("reading_note", "Codes that differ only in case or number format were read as one."))
        texts = spread(texts, counts["text"], counts["usual"])
    return Parsed(texts, remarks)


def _parse_codes(texts: pl.Series, field: Field, codes: Mapping[str, str | None]) -> Parsed:
    def by_plain(table: Mapping[str, str | None]) -> dict[str, str | None]:
        """Codes that differ only in form, and mean different things, must be typed exactly."""
        pairs = set(zip(plain_codes(pl.Series(list(table), dtype=pl.String)), table.values(), strict=True))
        meanings = Counter(plain for plain, _ in pairs)
        return {plain: ours for plain, ours in pairs if meanings[plain] == 1}

    ours = {code: code for code in (*field.codes, *filter(None, codes.values()))}
    is_sex = field.codes == SEXES
    loose = dict.fromkeys(EMPTY) | (SEX_CODES | dict.fromkeys(_UNKNOWN_SEX) if is_sex else {})
    loose |= by_plain(ours) | by_plain(codes)
    distinct = texts.unique().drop_nulls()
    plain = plain_codes(distinct)
    values = [codes[text] if text in codes else loose.get(key) for text, key in zip(distinct, plain, strict=True)]
    new = distinct.filter(~distinct.is_in(list(codes)) & ~plain.is_in(list(loose)))
    remedy = f"Add it under `codes: {field.name}` in the layout, or mend the cell."
    remarks = [Remark("unknown_code", f"The code is not one that is known. {remedy}", texts.is_in(new.implode()))]
    return Parsed(spread(texts, distinct, pl.Series(values, dtype=pl.String)), remarks)
