"""From patterns, folders and paths to pieces."""

from __future__ import annotations

import glob
import os
from collections.abc import Sequence

from kaffpa._errors import KaffpaError
from kaffpa._io.atomic import Path, path_name
from kaffpa._io.options import ReadOptions
from kaffpa._io.pieces.parquet import parquet_pieces
from kaffpa._io.pieces.rows import Piece
from kaffpa._io.pieces.text import text_pieces
from kaffpa._io.source import arrow_format, split_suffixes

_PARQUET_SUFFIXES = (".parquet", ".parq", ".pq")
#: Their first line would pass for an edge.
_OTHER_SUFFIXES = (".graph", ".metis", ".mtx", ".grf", ".gr", ".hgr", ".mesh", ".feather", ".arrow", ".xlsx")


def find_files(patterns: Sequence[Path]) -> list[str]:
    """Absolute paths, each once. A folder stands for all files below it but hidden ones and those such as _SUCCESS."""
    found: list[str] = []
    for name in map(path_name, patterns):
        if os.path.isdir(name):
            below = glob.glob("**", root_dir=name, recursive=True)
            paths = [os.path.join(name, path) for path in below if f"{os.sep}_" not in os.sep + path]
        else:
            paths = [name] if os.path.exists(name) else glob.glob(os.path.expanduser(name), recursive=True)
        if not (paths := sorted(filter(os.path.isfile, paths))):
            cure = "read it with dask.dataframe, and pass the frame" if "://" in name else "check the path"
            raise KaffpaError(f"no file matches {name}; {cure}")
        found += map(os.path.abspath, paths)
    return list(dict.fromkeys(found))


def file_pieces(paths: list[str], options: ReadOptions, most_rows: int) -> Sequence[Piece]:
    if other := next((path for path in paths if split_suffixes(path)[0] in _OTHER_SUFFIXES), None):
        raise KaffpaError(f"{other}: a sharded run reads tables of edges; convert it to Parquet or CSV")
    if any(map(_is_parquet, paths)):
        return parquet_pieces(paths, options.selection, most_rows)
    return text_pieces(paths, options, most_rows)


def _is_parquet(path: str) -> bool:
    try:
        with open(path, "rb") as file:
            return split_suffixes(path)[0] in _PARQUET_SUFFIXES or arrow_format(file.read(8)) == "parquet"
    except OSError as error:
        raise KaffpaError(f"cannot read {path}: {error.strerror or error}; check the path") from None
