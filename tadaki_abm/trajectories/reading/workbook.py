"""An Excel workbook's sheets as text, so that titles, units and numbers are read as in a CSV."""

import csv
import io
import re
from collections.abc import Iterator
from typing import IO, Any, TextIO
from zipfile import ZipFile

from tadaki_abm.support.errors import InputError

_MOST_CELLS, _MOST_EMPTY_CELLS = 50_000_000, 10_000_000  # of a sheet
_PIECE, _OVERLAP = 4_000_000, 200  # bytes; the second keeps a cell from being cut in two
_FILLED_CELL = re.compile(rb"""r=["']([A-Z]{1,3})(\d+)["'][^>]*>\s*<(?:\w+:)?(?:v|f|is)[ >]""")


def check_extent(archive: ZipFile, name: str) -> None:
    """A sheet is held as a rectangle around its values, which one stray cell can make vast."""
    for inner in archive.namelist():
        widest, height, filled, text = b"A", 0, 0, b""
        with archive.open(inner) as sheet:
            while piece := sheet.read(_PIECE):
                text = text[-_OVERLAP:] + piece
                columns, rows = zip((widest, height), *_FILLED_CELL.findall(text), strict=True)
                widest = max(set(columns), key=lambda letters: (len(letters), letters))
                height, filled = max(map(int, set(rows))), filled + len(rows)
        width = sum((letter - ord("A") + 1) * 26**k for k, letter in enumerate(reversed(widest)))
        if width * height > min(_MOST_CELLS, _MOST_EMPTY_CELLS + filled):
            raise InputError(
                f"{name} has a sheet that reaches to {widest.decode()}{height}, and may have "
                f"{_MOST_CELLS:,} cells, {_MOST_EMPTY_CELLS:,} of them empty. Delete stray cells."
            )


def sheets_of(file: IO[bytes], name: str, notes: list[str]) -> Iterator[tuple[str, TextIO]]:
    """Each visible sheet with its title, which is empty if there is just one."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    file.seek(0)
    try:
        book = CalamineWorkbook.from_filelike(file)
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if hidden := [repr(sheet.name) for sheet in sheets if sheet.name not in titles]:
            notes.append(f"Left out what is hidden in {name}: the sheet {', '.join(hidden)}.")
        for title in titles:
            sheet = book.get_sheet_by_name(title, load_merged_cells=False)
            writer = csv.writer(text := io.StringIO(), delimiter=";", lineterminator="\n")
            writer.writerows(map(_as_shown, row) for row in sheet.to_python(skip_empty_area=False))
            text.seek(0)
            yield title if titles[1:] else "", text
    except CalamineError as error:
        raise InputError(f"Cannot read {name} as a workbook: {error}.") from None


def _as_shown(cell: Any) -> Any:
    if isinstance(cell, float):
        return int(cell) if cell.is_integer() else cell
    return " ".join(cell.split()) if isinstance(cell, str) else cell
