"""Find sequence tags in a database, and follow the sequence on both sides of each.

A match's score is ln of the odds that it is no accident. Each residue that agrees adds -ln of its
frequency. Each side may hold one mass shift, which costs `_SHIFT`.

A letter's key is its ASCII code's low five bits, with I as L. A tag's key joins its letters'.
"""

from typing import NamedTuple

import numpy as np

from massindex.compute.arrays import F64, I32, I64, U8
from massindex.compute.compiled import inline_kernel, kernel, lean_kernel

TAG = 4  # residues
KEY_BITS = 5
KEYS = 1 << KEY_BITS
KEY_MASK = KEYS - 1
TAG_KEYS = KEYS**TAG
NO_PLACE = -1
SCORE_SCALE = 100  # a hit's score is in whole hundredths, and those that are equal so far tie

_SWAP = 2.0  # ln of the odds against runs agreeing in mass
_ANCHOR = 4.0  # the same, when the run also ends just where the query does
_SHIFT = -6.0  # ln of the chance of a mutation or a modification at one place

# Past a shift, each place where the peptide might end is scored.
_MOST_SURPLUS = 130  # Da; once the protein's side outweighs the query's by this, no more are tried
_LARGEST_SHIFT = 210  # Da
_SHIFT_PER_POINT = 100  # Da that cost 1
_TRYPTIC_END = 2.0
_AGREEMENT_DISCOUNT = 1  # off each residue that agrees
_END_DISCOUNT = 2  # off the best end's score

_STOP = ord("*")
_TRYPTIC = tuple(b"KR")


class TagQueries(NamedTuple):
    """Sequences end to end, and where each of their tags lies. A place counts through them all."""

    letters: U8  # (places,) keys
    masses: F64  # (places,) Da
    owners: I32  # (places,) the query that each belongs to
    offsets: I64  # (queries + 1,) each one's first place, ascending
    heads: I32  # (TAG_KEYS,) a place where the tag starts, or NO_PLACE
    nexts: I32  # (places,) another where the same tag does, or NO_PLACE
    folded: U8  # (KEYS,) a database letter's key, by its low bits
    key_masses: F64  # (KEYS,) Da
    information: F64  # (KEYS,) -ln of the frequency
    tolerance: float  # Da


class TagHit(NamedTuple):
    query: int
    protein: int
    start: int  # of the peptide in the protein, from 0
    stop: int  # after its last residue
    tag_start: int  # in the query
    score: int  # times SCORE_SCALE


TAG_HIT = np.dtype([(name, np.int64) for name in TagHit._fields])
_HIT_FIELDS = len(TagHit._fields)


class _Side(NamedTuple):
    """A direction in which a tag is followed, and the first places beyond its reach."""

    step: int  # 1 towards the C-terminus, or -1
    text_end: int
    query_end: int


class _Followed(NamedTuple):
    score: float
    beyond: int  # the first place in the text past the peptide


@lean_kernel
def _follow(queries: TagQueries, text: U8, side: _Side, at: int, place: int) -> _Followed:
    """Walk from `at` in the text and `place` in a query to that query's end."""
    score = 0.0
    while place != side.query_end and at != side.text_end:
        letter = queries.folded[text[at] & KEY_MASK]
        next_at, next_place = at + side.step, place + side.step
        if letter == queries.letters[place]:
            score += queries.information[letter]
            at, place = next_at, next_place
            continue
        # The same mass in another order or spelling is the sequencer's doubt, not a change.
        ahead = queries.masses[place] - queries.key_masses[letter]  # Da, the query of the text
        while abs(ahead) > queries.tolerance:
            if ahead > 0 and next_at != side.text_end:
                ahead -= queries.key_masses[text[next_at] & KEY_MASK]
                next_at += side.step
            elif ahead < 0 and next_place != side.query_end:
                ahead += queries.masses[next_place]
                next_place += side.step
            else:
                rest = _past_shift(queries, text, side, at, place)
                return _Followed(score + _SHIFT + rest.score, rest.beyond)
        score += _ANCHOR if next_place == side.query_end else _SWAP
        at, place = next_at, next_place
    return _Followed(score + _SHIFT * (place != side.query_end), at)


@inline_kernel
def _is_tryptic_end(text: U8, side: _Side, beyond: int) -> bool:
    return beyond == side.text_end or text[beyond - 1 if side.step > 0 else beyond] in _TRYPTIC


@lean_kernel
def _past_shift(queries: TagQueries, text: U8, side: _Side, at: int, place: int) -> _Followed:
    """The end, within a residue or two in mass, back from which most letters agree."""
    lacking = 0.0  # Da, by which the rest of the query outweighs the text so far
    for each in range(place, side.query_end, side.step):
        lacking += queries.masses[each]
    best = _Followed(-np.inf, at + side.step)
    beyond = at
    while beyond != side.text_end and lacking > -_MOST_SURPLUS:
        lacking -= queries.key_masses[text[beyond] & KEY_MASK]
        beyond += side.step
        if abs(lacking) >= _LARGEST_SHIFT:
            continue
        score = -abs(lacking) / _SHIFT_PER_POINT + _TRYPTIC_END * _is_tryptic_end(
            text, side, beyond
        )
        for back in range(1, min(abs(beyond - at), abs(side.query_end - place))):
            letter = queries.letters[side.query_end - back * side.step]
            if queries.folded[text[beyond - back * side.step] & KEY_MASK] == letter:
                score += queries.information[letter] - _AGREEMENT_DISCOUNT
        if score > best.score:
            best = _Followed(score, beyond)
    return _Followed(max(best.score - _END_DISCOUNT, 0.0), best.beyond)


@lean_kernel
def _next_stop(text: U8, at: int, end: int) -> int:
    while at < end and text[at] != _STOP:
        at += 1
    return at


@kernel
def scan(queries: TagQueries, text: U8, offsets: I64, least: float) -> I64:
    """(hits, fields of TagHit): every place where a tag occurs and its query scores `least` or more.

    `text` is ASCII proteins end to end, and `offsets` (proteins + 1,) where each starts.
    """
    found = []
    for protein in range(len(offsets) - 1):
        origin = offsets[protein]
        first = stop = origin  # of the stretch between stops; its end is found when a tag needs it
        key = 0
        for at in range(origin, offsets[protein + 1]):
            if text[at] == _STOP:
                first = at + 1
            key = (key << KEY_BITS | int(queries.folded[text[at] & KEY_MASK])) & (TAG_KEYS - 1)
            tag_at = at + 1 - TAG
            place = queries.heads[key] if tag_at >= first else NO_PLACE
            while place != NO_PLACE:
                if stop <= at:
                    stop = _next_stop(text, at, offsets[protein + 1])
                query = np.int64(queries.owners[place])
                low, high = queries.offsets[query], queries.offsets[query + 1]
                right = _follow(queries, text, _Side(1, stop, high), tag_at, place)
                left = _follow(queries, text, _Side(-1, first - 1, low - 1), tag_at - 1, place - 1)
                score = left.score + right.score
                if score >= least:
                    start, end = left.beyond + 1 - origin, right.beyond - origin
                    points = int(SCORE_SCALE * score)
                    found.append(TagHit(int(query), protein, start, end, place - low, points))
                place = queries.nexts[place]
    # numba's np.array would read the first hit to learn its width, even where there is none.
    table = np.empty((len(found), _HIT_FIELDS), np.int64)
    for row, hit in enumerate(found):
        for column in range(_HIT_FIELDS):
            table[row, column] = hit[column]
    return table
