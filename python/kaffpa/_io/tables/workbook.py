"""Excel workbooks, through openpyxl. A sheet is read as the CSV file that it would be saved as."""

from __future__ import annotations

import csv
import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from kaffpa._errors import KaffpaError, warn
from kaffpa._extras import require
from kaffpa._graph.edge_table.titles import name_both_ends, paired_ends
from kaffpa._graph.edge_table.values import as_text
from kaffpa._io.findings import Reading
from kaffpa._io.options import ReadOptions
from kaffpa._io.source import Source, check_expansion
from kaffpa._io.tables.dialect import MOST_TITLE_ROWS
from kaffpa._io.tables.edge_list import read_table


def read_workbook(source: Source, options: ReadOptions) -> Reading:
    if options.delimiter is not None:
        source.fail("delimiter describes text, but this is an Excel workbook; drop it")
    sheet = sheet_as_csv(source, lambda row: name_both_ends(row) or bool(paired_ends(row, numbered=False)))
    reading = read_table(sheet, replace(options, delimiter=","))
    description = f"Excel workbook, {sheet.traits[0]}; {reading.description.partition('; ')[2]}"
    return replace(reading, name=source.name, format="xlsx", description=description)


def sheet_as_csv(source: Source, is_header: Callable[[list[str]], bool]) -> Source:
    """The first sheet that has a row for which `is_header` holds, else the first that has any. Its trait names it."""
    openpyxl = require("openpyxl")
    file, text = io.BytesIO(source.data.data), io.StringIO()
    try:
        with zipfile.ZipFile(file) as archive:
            check_expansion(len(source.data), sum(member.file_size for member in archive.infolist()), source.name)
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            sheet = _choose_sheet(book, source, is_header)
            csv.writer(text).writerows(_rows(sheet))
    except (KaffpaError, MemoryError):
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each fail in their own way.
        source.fail(f"this is no Excel workbook, or it is damaged ({str(error)[:200]}); save it again")
    name = f"sheet {sheet.title!r}"
    data = np.frombuffer(text.getvalue().encode(), np.uint8)
    return Source(f"{source.name}, {name}", data, None, source.threads, [name])


def _choose_sheet(book: Any, source: Source, is_header: Callable[[list[str]], bool]) -> Any:
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    filled = [sheet for sheet in visible if any(map(any, _rows(sheet)))]
    if not filled:
        source.fail("every sheet is empty; give a workbook that holds a table")
    titled = [sheet for sheet in filled if any(map(is_header, islice(_rows(sheet), MOST_TITLE_ROWS)))]
    first, *others = titled or filled
    if others:
        names = ", ".join(repr(sheet.title) for sheet in others[:5])
        warn(f"{source.name}: only the sheet {first.title!r} is read, not {names}; save the one you mean on its own")
    return first


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    return (list(map(as_text, row)) for row in sheet.iter_rows(values_only=True))
