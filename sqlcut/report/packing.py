"""Choosing the views that fit in the file, and packing each so that the browser opens only the one it shows."""

import base64
import gzip
import itertools
import json
from dataclasses import dataclass, field

from sqlcut.report.tables import WHOLE_BOOK, Key, Segment
from sqlcut.report.views import Part, Views

MOST_VIEWS = 120
"""Drawing a view takes time as well as room."""
_FULL_VIEWS = 60
_THINNED_POINTS = 200


@dataclass
class Packed:
    """Parts by place in the page's lists: `score/scenario` for a breakdown, `score/scenario/segment` for a view."""

    parts: dict[str, str] = field(default_factory=dict)
    segments: set[Segment] = field(default_factory=set)
    pairs_left_out: int = 0


def pack(part: Part) -> str:
    """Base64 holds nothing that HTML could read as markup."""
    encoded = json.dumps(part, separators=(",", ":"), allow_nan=False).encode()
    return base64.b64encode(gzip.compress(encoded, compresslevel=6, mtime=0)).decode()


def pack_views(views: Views, first: Key, room: int) -> Packed:
    """The whole book under each score and scenario, then segments from the largest down, within `room` bytes."""
    tables, packed = views.tables, Packed()
    pairs = {
        f"{s}/{c}": (score, scenario)
        for (s, score), (c, scenario) in itertools.product(
            enumerate(tables.scores), enumerate(tables.manifest["scenarios"])
        )
    }
    places = {segment: place for place, segment in enumerate(tables.segments)}
    points = _THINNED_POINTS if len(pairs) * len(places) > _FULL_VIEWS else None

    def view(pair: str, segment: Segment) -> dict[str, str]:
        score, scenario = pairs[pair]
        part = views.view(Key(score, *segment, scenario), None if segment == WHOLE_BOOK else points)
        return {f"{pair}/{places[segment]}": pack(part)}

    def keep(parts: dict[str, str]) -> bool:
        nonlocal room
        room -= sum(len(name) + len(part) + 8 for name, part in parts.items())
        if room < 0 and packed.parts:
            return False
        packed.parts |= parts
        return True

    packed.segments.add(WHOLE_BOOK)
    for done, pair in enumerate(sorted(pairs, key=lambda pair: pairs[pair] != (first.score, first.scenario))):
        if done >= MOST_VIEWS or not keep(view(pair, WHOLE_BOOK) | {pair: pack(views.breakdown(*pairs[pair]))}):
            packed.pairs_left_out = len(pairs) - done
            return packed
    for segment in tables.largest_segments[1 : MOST_VIEWS // len(pairs)]:
        if not keep({name: part for pair in pairs for name, part in view(pair, segment).items()}):
            break
        packed.segments.add(segment)
    return packed
