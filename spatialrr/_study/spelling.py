"""Keys under which two spellings of one code, or of one name, are equal."""

from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from spatialrr._arrays import Texts
from spatialrr._io.coded import matches, mostly

_FIPS_WIDTHS = (2, 5, 11, 12)  # a state, a county, a tract, a block group
_SUFFIXES = (
    "city and borough|census area|planning region|county|parish|borough|municipality|municipio"
    "|district|province|city|co"
)


def _replace(ids: Any, *rules: tuple[str, str]) -> Any:
    ids = pa.array(ids, pa.string())
    for pattern, replacement in rules:
        ids = pc.replace_substring_regex(ids, pattern, replacement)
    return ids


def _numpy(ids: Any) -> Texts:
    return ids.to_numpy(zero_copy_only=False)


def are_codes(ids: Texts) -> bool:
    """Whether ids are codes, and not names: most of them have a digit."""
    return mostly(matches(ids[:1000], r".*\d.*"))


def unwrap(ids: Texts) -> Texts:
    """Codes without what programs put round them: `1001.0`, `0500000US01001`, `="01001"`."""
    if matches(ids, r"\d*").all():
        return ids
    return _numpy(_replace(ids, (r"""^(?:\d{3}\w{2,4}US|'|=")?(\d+)(?:[.,]0+|")?$""", r"\1")))


def code_key(ids: Texts) -> Texts:
    """Equal for codes that differ only in wrapping, leading zeros or letter case."""
    return _numpy(pc.utf8_lower(_replace(unwrap(ids), (r"^0+(\d+)$", r"\1"), (r"\s\s+", " "))))


def _normalised(ids: Texts) -> Any:
    text = pc.utf8_lower(pc.utf8_normalize(pa.array(ids, pa.string()), "NFKD"))
    return _replace(
        text,
        (r"\pM", ""),
        ("ß", "ss"),
        ("ø", "o"),
        ("ł", "l"),
        ("&", " and "),
        (r"[^\pL\pN]+", " "),
        (r"\bsaint(e?)\b", r"st\1"),
        (r"^ | $", ""),
        (rf"^({_SUFFIXES}) of (.+)", r"\2 \1"),
    )


def _without_spaces(words: Any) -> Texts:
    # 1.11 and 11.1 are different codes, but De Kalb is DeKalb.
    return _numpy(_replace(words, (r"(\d) (\d)", r"\1.\2"), (r"(\d) (\d)", r"\1.\2"), (" ", "")))


def name_key(ids: Texts) -> Texts:
    """Equal for names that differ only in case, accents, spaces or punctuation."""
    return _without_spaces(_normalised(ids))


def stem_key(ids: Texts) -> Texts:
    """`name_key` without a suffix such as County."""
    return _without_spaces(_replace(_normalised(ids), (rf" ({_SUFFIXES})$", "")))


def suffix_of(ids: Texts) -> Texts:
    """The suffix of each name: "county", "city", or ""."""
    rules = ((rf"^.+? ({_SUFFIXES})$|^.*$", r"\1"), ("^co$", "county"))
    return _numpy(_replace(_normalised(ids), *rules))


def pad_fips(ids: Texts, is_fips: bool) -> Texts:
    """Restore a FIPS code's leading zero, if the column's name or its widths show the loss."""
    if not len(ids) or not matches(ids, r"\d+").all():
        return ids
    text = pa.array(ids, pa.string())
    lengths = set(pc.unique(pc.utf8_length(text)).to_pylist())
    for width in _FIPS_WIDTHS:
        if lengths <= {width - 1, width}:
            is_certain = is_fips or (len(lengths) == 2 and width > 2)
            return _numpy(pc.utf8_lpad(text, width, "0")) if is_certain else ids
    return ids
