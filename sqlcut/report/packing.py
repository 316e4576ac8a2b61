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
    """Parts by their places in the page's lists: `score/scenario` for a book, `score/scenario/segment` for a view."""

    parts: dict[str, str] = field(default_factory=dict)
    segments: set[Segment] = field(default_factory=set)
    books_left_out: int = 0


def pack(part: Part) -> str:
    """Base64 holds nothing that HTML could read as markup."""
    encoded = json.dumps(part, separators=(",", ":"), allow_nan=False).encode()
    return base64.b64encode(gzip.compress(encoded, compresslevel=6, mtime=0)).decode()


def pack_views(views: Views, room: int) -> Packed:
    """The whole book under each score and scenario, then segments from the largest down, within `room` bytes."""
    tables, packed = views.tables, Packed()
    books = {
        f"{s}/{c}": (score, scenario)
        for (s, score), (c, scenario) in itertools.product(
            enumerate(tables.scores), enumerate(tables.manifest["scenarios"])
        )
    }
    places = {segment: place for place, segment in enumerate(tables.segments)}
    points = _THINNED_POINTS if len(books) * len(places) > _FULL_VIEWS else None

    def view(book: str, segment: Segment) -> dict[str, str]:
        score, scenario = books[book]
        part = views.view(Key(score, *segment, scenario), None if segment == WHOLE_BOOK else points)
        return {f"{book}/{places[segment]}": pack(part)}

    def keep(parts: dict[str, str]) -> bool:
        nonlocal room
        room -= sum(len(name) + len(part) + 8 for name, part in parts.items())
        if room < 0 and packed.parts:
            return False
        packed.parts |= parts
        return True

    packed.segments.add(WHOLE_BOOK)
    for done, book in enumerate(books):
        if done >= MOST_VIEWS or not keep(view(book, WHOLE_BOOK) | {book: pack(views.book(*books[book]))}):
            packed.books_left_out = len(books) - done
            return packed
    for segment in tables.largest_segments[1 : MOST_VIEWS // len(books)]:
        if not keep({name: part for book in books for name, part in view(book, segment).items()}):
            break
        packed.segments.add(segment)
    return packed
