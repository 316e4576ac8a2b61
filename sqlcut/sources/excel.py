"""A sheet of a workbook as a grid of cells."""

import functools
import io
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from sqlcut.errors import InputError, suggest
from sqlcut.job.extras import install_hint
from sqlcut.sources.blocks import Row, blocks_of
from sqlcut.sources.layout import STORED_NUMBER, Grid
from sqlcut.sources.opened import Request

_KINDS: tuple[Any, ...] = ("string", "float", "boolean")
_ERRORS = {"NA": "#N/A", "Div0": "#DIV/0!", "Value": "#VALUE!", "Ref": "#REF!", "Name": "#NAME?", "Num": "#NUM!"}


def sheet_grid(request: Request, path: str) -> Grid:
    try:  # These are heavy, and optional.
        import fastexcel
        import pyarrow  # noqa: F401
    except ImportError:
        raise InputError(f"Reading {path} needs the Excel extra.\n{install_hint('excel')}") from None
    try:
        with open(path, "rb") as stream:
            workbook = fastexcel.read_excel(content := stream.read())
        name = _sheet_name(request, path, workbook)
        # As text, numbers are rounded to nine decimals. As numbers, text that looks like one passes too. As truth
        # values, only cells stored as numbers or truth values pass. It takes all three to know what a cell holds.
        text_sheet, number_sheet, truth_sheet = (
            workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind) for kind in _KINDS
        )
        texts, failures = text_sheet.to_arrow_with_errors()
        batches = texts, number_sheet.to_arrow(), truth_sheet.to_arrow()
    except fastexcel.FastExcelError as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({str(error).splitlines()[0]}). "
            "It may be damaged or have a password; save it again as .xlsx or CSV."
        ) from None

    errors: dict[int, dict[int, str]] = defaultdict(dict)
    for failure in failures.errors if failures else []:
        row, column = failure.offset_position
        errors[row][column] = next((text for code, text in _ERRORS.items() if f"({code})" in failure.detail), "#ERROR!")

    place = f'{path}, sheet "{name}"'
    merges = functools.cache(lambda: _merges(request, content, name, place))

    def rows() -> Iterator[Row]:
        above: list[str] = []
        for row, readings in enumerate(zip(*map(_rows, batches), strict=True)):
            cells = list(map(_cell, *readings))
            for column, text in errors.get(row, {}).items():
                cells[column] = text
            if not all(cells):
                _fill_merged(row, cells, above, merges)
            above = cells
            yield row + 1, cells

    return Grid(place, rows, lambda table: blocks_of(rows(), table.length))


def _fill_merged(row: int, cells: list[str], above: list[str], merges: Callable[[], set[tuple[int, int]]]) -> None:
    """Finding the merged cells reads the sheet once more, so it waits for a gap under a value."""
    for column, value in enumerate(above):
        if value and not cells[column] and (row, column) in merges():
            cells[column] = value


def _merges(request: Request, content: bytes, name: str, place: str) -> set[tuple[int, int]]:
    """The cells that are merged with the one above them. Columns count from the first that is used."""
    try:
        from python_calamine import CalamineWorkbook, MergedCellsNotSupported
    except ImportError:
        raise InputError(f"Reading {place} needs the whole Excel extra.\n{install_hint('excel')}") from None
    try:
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(name, load_merged_cells=True)
    except MergedCellsNotSupported:
        request.notes.append(
            f"{place} has empty cells, and merged ones cannot be told from them in this format. "
            "If cells are merged down over several accounts, save it as .xlsx."
        )
        return set()
    first_column = sheet.start[1] if sheet.start else 0
    tall = sorted((top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or () if bottom > top)
    if tall:
        request.notes.append(
            f"{place}: {len(tall):,} cells are merged down over several rows, first at row {tall[0][0] + 1}. "
            "Each of those rows has the value."
        )
    return {
        (row, left - first_column)
        for top, bottom, left in tall
        for row in range(top + 1, min(bottom, sheet.total_height) + 1)
    }


def _rows(batch: Any) -> Iterator[tuple[Any, ...]]:
    for start in range(0, batch.num_rows, 2000):
        yield from zip(*(column.to_pylist() for column in batch.slice(start, 2000).columns), strict=True)


def _cell(text: str | None, number: float | None, truth: bool | None) -> str:
    if number is not None and truth is not None and not number.is_integer():
        return STORED_NUMBER + repr(number)
    return (text or "").replace("\r\n", "\n").removesuffix(" 00:00:00")


def _sheet_name(request: Request, path: str, workbook: Any) -> str:
    names: list[str] = workbook.sheet_names
    if wanted := request.source.sheet:
        if found := [name for name in names if name.strip().casefold() == wanted.strip().casefold()]:
            return found[0]
        raise InputError(f'source.sheet: {path} has no sheet "{wanted}". {suggest(wanted, names)}')
    if len(names) == 1:
        return names[0]
    merits: dict[str, tuple[int, bool]] = {}
    for name in names:
        sheet = workbook.load_sheet(name, header_row=None, n_rows=30, dtypes="string")
        if sheet.visible == "visible" and sheet.height:
            rows = [[cell.strip() for cell in row if cell] for row in _rows(sheet.to_arrow())]
            is_table = sum(len(row) > 1 for row in rows) > 2
            merits[name] = max(sum(map(request.needs, set(row))) for row in rows), is_table
    best = [name for name in merits if merits[name] == max(merits.values())] or names[:1]
    if len(best) > 1:
        raise InputError(
            f"{path} has several sheets that could hold the accounts: {', '.join(best)}. Name one in source.sheet."
        )
    request.notes.append(f'{path} has {len(names)} sheets. Only "{best[0]}" is read; source.sheet names another.')
    return best[0]
