"""What the words of a table's headers and titles mean."""

import re
from collections.abc import Sequence
from typing import NamedTuple

# These bound the work that the patterns do on a row that is no header.
_LONGEST_HEADER = 80  # characters
_LONGEST_TITLE = 200  # characters
_MOST_HEADERS = 200  # in a row

# Patterns for a header with its punctuation and units removed; earlier ones are preferred.
_OBSERVED = (
    r"(obs|obsd|obsr?v|obsrvd|observed|meas|measured|exp|expt|exptl|experimental|found|detected)"
)
_KIND = r"(mono|monoisotopic|neutral|uncharged)"
_WEIGHT = r"(mw|(mol|molecular)(wt|weights?|mass(es)?)|weights?)(da)?"
_MASS = (
    rf"{_OBSERVED}{_KIND}?(mass|masses|mz|mh)|(mass|mz|mh){_OBSERVED}",
    r"(centroid|mono|monoisotopic|peak|peptide)(mass|mz|mh)(es)?",
    r"mz|moverz|mztocharge|masstocharge(ratio)?|mzvalues?|mzratio",
    r"mass(es|e|a)?(mz|da)?|masa|mh|mhplus",
    rf"{_OBSERVED}(mr|mw)|(mr|mw){_OBSERVED}",
    rf"{_KIND}{{1,2}}(mass|masses|mr|mw)|massneutral",
    rf"centroid|peaks?|peaklist|{_WEIGHT}|mr|da",
)
_THEORY = r"(calc|calcd|calculated|theo|theor|theoretical|expected|predicted)"
_CALCULATED = (rf"{_THEORY}{_KIND}?(mass|masses|mz|mh|mr|mw)?(da)?|(mass|mz|mh|mr|mw){_THEORY}",)
_ERROR = re.compile(
    r"(?i)^[^(\[]*(\xb1|\+/?-|[\u0394\u2206]|delta|err|diff|\bdev|ppm)|[(\[](error|delta|ppm)[)\]]"
)
_INTENSITY = (
    r"(peak|abs|absolute)?(intens\w*|int|height)",
    r"absi|ai|abundance|counts?|signal|i|y",
    r"(peak|cluster|isotopecluster)?area",
    r"rel\w*(int\w*|abundance)|ri|sn|snr|snratio|s2n",
)
_NUMBERED = r"(id|name|label|no|nr|num|number)?"
_WELL = (
    rf"(gel|maldi|target|plate|protein|sample)?(spot|well)({_NUMBERED}|position|pos)",
    r"(target|plate|maldi)(position|pos)",
)
_SPOT = (
    *_WELL,
    rf"(sample|spectrum|file|(gel)?band){_NUMBERED}",
    r"position|pos",
    rf"(gel|lc|hplc)?(fraction|frac|slice|lane){_NUMBERED}",
    rf"(maldi|target)?(plate|target|gel|run|replicate|batch)({_NUMBERED}|barcode)",
)
_CHARGE = (r"z|charge|chargestate",)
_RETENTION_TIME = (r"(apex)?(rt|ret(ention)?time)(apex|min|s|sec|start|inseconds|inminutes)?",)
_RESOLUTION = (r"res|resolution|resolvingpower",)
_WIDTH = (r"fwhm",)
_NAME_WITH_DIGITS = re.compile(r"(?<![a-z])[a-z]{0,2}\d+[a-z]?(?![a-z])|\d+")
_FIRST_OF_TWO_WORDS = re.compile(
    r"(?i)\b(centroid|lower|upper|relative|rel\.|isotope|cluster|quality|peak|s/n|neutral|mol\.?|molecular"
    r"|(?:mono|calc|obs|meas|theor|exp)\w*\.?) (?=\w)|(\xb1) "
)


class _Spellings(NamedTuple):
    """A header in lower case, with only its letters and digits."""

    short: str  # without whatever it has in brackets
    full: str


def _bare(header: str) -> _Spellings:
    header = header[:_LONGEST_HEADER].lower()
    unbracketed = re.sub(r"\(.*?\)|\[.*?\]", "", header)
    return _Spellings(re.sub(r"[\W_]", "", unbracketed), re.sub(r"[\W_]", "", header))


def _find(names: Sequence[Sequence[str]], patterns: tuple[str, ...]) -> list[int]:
    """The places of the headers that match the first pattern that any does."""
    for pattern in patterns:
        if found := [
            place
            for place, spellings in enumerate(names)
            if any(re.fullmatch(pattern, each) for each in spellings)
        ]:
            return found
    return []


def _names_an_error(title: str) -> bool:
    return bool(_ERROR.search(title[:_LONGEST_HEADER]))


def mass_columns(header: list[str]) -> list[int]:
    """Measured masses come before calculated ones, and an error is never a mass."""
    names = [() if _names_an_error(title) else _bare(title) for title in header]
    calculated = _find(names, _CALCULATED)
    measured = [() if place in calculated else each for place, each in enumerate(names)]
    # "Observed" alone is a header only beside such columns; elsewhere it is a word of a title.
    compared = (_OBSERVED,) if not all(measured) else ()
    best, *others = _MASS
    return _find(measured, (best, *compared, *others)) or [
        place for place in calculated if not re.fullmatch(_THEORY, _bare(header[place]).full)
    ]


class OtherColumns(NamedTuple):
    intensity: int | None
    spots: tuple[int, ...]  # the likeliest first
    charge: int | None


def other_columns(header: list[str]) -> OtherColumns:
    names = list(map(_bare, header))
    spots = dict.fromkeys(place for pattern in _SPOT for place in _find(names, (pattern,)))
    return OtherColumns(
        intensity=next(iter(_find(names, _INTENSITY)), None),
        spots=tuple(spots),
        charge=next(iter(_find(names, _CHARGE)), None),
    )


def sharpness_columns(header: list[str]) -> tuple[int | None, int | None]:
    """That of the peaks' resolution, and that of their width at half height."""
    names = list(map(_bare, header[:_MOST_HEADERS]))
    return next(iter(_find(names, _RESOLUTION)), None), next(iter(_find(names, _WIDTH)), None)


def names_a_retention_time(header: list[str]) -> bool:
    return bool(_find(list(map(_bare, header[:_MOST_HEADERS])), _RETENTION_TIME))


def names_a_mass(row: list[str]) -> bool:
    return bool(mass_columns(row[:_MOST_HEADERS]))


def names_an_intensity(row: list[str]) -> bool:
    return bool(_find(list(map(_bare, row[:_MOST_HEADERS])), _INTENSITY))


def names_a_spot(title: str) -> bool:
    return bool(_find([_bare(title)], _SPOT))


def names_a_well(title: str) -> bool:
    return bool(_find([_bare(title)], _WELL))


def is_a_spots_name(name: str) -> bool:
    """A well of a plate with up to 16 rows, or a name such as "Spot 7"."""
    return bool(re.fullmatch(r"[A-P]\d\d?", name)) or names_a_spot(series(name))


def is_a_weight(title: str) -> bool:
    """People head both neutral masses and MH+ with "MW", unless they add "m/z"."""
    spellings = _bare(title)
    return "mz" not in spellings.full and bool(_find([spellings], (rf".*{_WEIGHT}.*",)))


def is_calculated(title: str) -> bool:
    return bool(_find([_bare(title)], _CALCULATED))


def series(title: str) -> str:
    """What the names of a series share: A1 with B12, or "Sample BSA" with "Sample 2". Else ""."""
    text = title[:_LONGEST_TITLE].lower().strip(" \t,;:")
    first = re.match(r"([a-z]+)[\W_]+\w", text)
    if first and names_a_spot(first[1]):
        return first[1]
    shared, numbers = _NAME_WITH_DIGITS.subn("#", text)
    return shared if numbers else ""


def of_one_series(names: list[str]) -> bool:
    kinds = set(map(series, names))
    return len(kinds) == 1 and "" not in kinds


def row_and_column(header: list[str]) -> tuple[int, int] | None:
    """The two columns that give a well between them."""
    names = list(map(_bare, header))
    rows = _find(names, (rf"(plate|well|spot|target)?row{_NUMBERED}",))
    columns = _find(names, (rf"(plate|well|spot|target)?col(umn)?{_NUMBERED}",))
    return (rows[0], columns[0]) if rows and columns else None


def unknown_columns(header: list[str]) -> list[int]:
    """Those with a header that says nothing of them, unless as one of a series: "Intensity A1"."""
    known = (*_MASS, *_CALCULATED, *_INTENSITY, *_SPOT, *_CHARGE, r"index|no|id|rt|time|res\w{0,7}")
    return [
        i
        for i, title in enumerate(header)
        if title and not _names_an_error(title)
        if (series(title) and not names_a_mass([title])) or not _find([_bare(title)], known)
    ]


def stated_ion(title: str) -> str | None:
    """What a header says that its masses are, when they are not m/z."""
    title = title[:_LONGEST_HEADER].lower()
    if re.search(r"m ?- ?h(?![a-z])", title):
        return "M-H"
    if re.search(r"m ?\+? ?h(?![a-z])|mhplus", title):
        return "MH+"
    return "M" if re.search(r"neutral|uncharged|mr(?![a-z])|\(m\)|\[m\]", title) else None


def rejoined(words: list[str]) -> list[str]:
    """Put together the headers of a space-separated table that have spaces in them."""
    if any(" " in word or not word for word in words):
        return words
    text = re.sub(r" (?=[(\[])", "", " ".join(words))
    return _FIRST_OF_TWO_WORDS.sub(r"\1\2", text).split(" ")
