"""Many lines of delimited text at once. The regular ones are whole rows, in a form that all CSV readers split alike."""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sqlcut.sources.blocks import cell_names, trimmed

_FEED = ord("\n")
Mask = NDArray[np.bool_]


class Lines:
    def __init__(self, text: str) -> None:
        self.data = (text if text.endswith("\n") else text + "\n").encode()
        self.codes = np.frombuffer(self.data, np.uint8)
        self.ends = np.flatnonzero(self.codes == _FEED)
        self.sizes = np.diff(self.ends, prepend=-1)
        """In bytes, with the line feed."""

    def __len__(self) -> int:
        return len(self.ends)

    def starting_at(self, first: int) -> Iterator[str]:
        for at in range(first, len(self)):
            yield self.data[self.ends[at] + 1 - self.sizes[at] : self.ends[at] + 1].decode()

    def are_regular(self, length: int, delimiter: str, quote: str, special: str) -> Mask:
        """Such a line has `length` cells, none of the `special` characters, and quotes only around whole cells."""
        is_regular: Mask = (self.sizes > 1) & (delimiter != " " and delimiter.isascii())
        for mark in (character.encode() for character in special):
            if mark[:1] in self.data:
                found = [match.start() for match in re.finditer(re.escape(mark), self.data)]
                is_regular[np.searchsorted(self.ends, found)] = False
        separators = np.flatnonzero(self.codes == delimiter.encode()[0])
        if quote and quote.encode() in self.data:
            quotes = np.flatnonzero(self.codes == ord(quote))
            counts = self._per_line(quotes)
            is_regular &= counts % 2 == 0
            quotes = quotes[np.repeat(is_regular, counts)]
            # Outside each pair stands a separator, a line's end, or the other half of a doubled quote.
            outside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
            is_stray = ~np.isin(self.codes[outside], [delimiter.encode()[0], _FEED, ord(quote)])
            is_regular[np.searchsorted(self.ends, outside[is_stray])] = False
            separators = separators[np.searchsorted(quotes, separators) % 2 == 0]
        is_regular &= self._per_line(separators) == length - 1
        return is_regular

    def split(self, is_regular: Mask, length: int, delimiter: str, quote: str, first_number: int) -> pl.DataFrame:
        """The regular lines as a block."""
        data = self.data if is_regular.all() else self.codes[np.repeat(is_regular, self.sizes)].tobytes()
        cells = pl.read_csv(
            b"-\n" + data,  # Or Polars might take the first bytes for the mark of a compressed file.
            has_header=False,
            skip_lines=1,
            schema=dict.fromkeys(cell_names(length), pl.String),
            separator=delimiter,
            quote_char=quote or None,
        )
        return (trimmed(cells) if self._may_need_trimming(delimiter, quote) else cells).select(
            pl.Series("line", np.flatnonzero(is_regular) + first_number, pl.Int64),
            pl.lit(length, pl.Int64).alias("length"),
            pl.all(),
            pl.lit(None, pl.String).alias("beyond"),
        )

    def _may_need_trimming(self, delimiter: str, quote: str) -> bool:
        """Whether a cell may be quoted and empty, or begin or end in a space of any kind."""
        if quote and quote.encode() in self.data and (2 * quote).encode() in self.data:
            return True
        # As signed bytes, all that is not ASCII counts among the spaces.
        spaces = np.flatnonzero(self.codes.view(np.int8) <= ord(" "))
        spaces = spaces[~np.isin(self.codes[spaces], [_FEED, ord(delimiter)])]
        beside = self.codes[np.concatenate([spaces - 1, spaces + 1])]
        return bool(np.isin(beside, [_FEED, *(delimiter + quote).encode()]).any())

    def _per_line(self, positions: NDArray[np.intp]) -> NDArray[np.intp]:
        return np.diff(np.searchsorted(positions, self.ends), prepend=0)
