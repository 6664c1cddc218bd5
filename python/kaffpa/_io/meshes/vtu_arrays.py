"""The arrays in VTK's XML: as text or base64, in place or appended, raw or compressed."""

from __future__ import annotations

import base64
import re
import zlib
from bisect import bisect_right
from importlib import import_module
from xml.etree import ElementTree

import numpy as np

from kaffpa import _core
from kaffpa._arrays import Array
from kaffpa._errors import KaffpaError
from kaffpa._io.source import Source, check_expansion

_APPENDED = re.compile(rb"<AppendedData([^>]*)>\s*_")
_TYPE = re.compile(r"U?Int(8|16|32|64)|Float(32|64)")


class Damaged(Exception):
    """Says what is wrong; the caller adds the file and the cure."""


class Document:
    def __init__(self, source: Source) -> None:
        self._source, self._unpacked = source, 0
        text = source.data.data
        # Appended bytes are no XML, so the parser must not see them.
        appended = _APPENDED.search(text)
        self._appended = text[appended.end() if appended else len(text) :]
        self._is_raw = appended is not None and b"raw" in appended[1]
        try:
            xml = bytes(text[: appended.start()]) + b"</VTKFile>" if appended else bytes(text)
            self.root = ElementTree.fromstring(xml.lstrip())
        except (ElementTree.ParseError, ValueError, LookupError) as error:
            raise Damaged(error) from None
        self._offsets = sorted(self.count(array, "offset") for array in self.root.iterfind(".//*[@offset]"))
        self._is_big_endian = self.root.get("byte_order") == "BigEndian"
        self._header_type = self._dtype(self.root.get("header_type", "UInt32"))
        self._compressor = self.root.get("compressor", "")
        if self._compressor not in ("", "vtkZLibDataCompressor", "vtkLZMADataCompressor"):
            source.fail(f"{self._compressor[:40]!r} is not read; save the file with zlib, or without compression")

    @staticmethod
    def count(element: ElementTree.Element, name: str, default: str = "") -> int:
        if not re.fullmatch(r"[0-9]{1,18}", value := element.get(name, "").strip() or default):
            raise Damaged(f"{name} is {value[:40]!r}")
        return int(value)

    def array(self, element: ElementTree.Element | None, name: str) -> Array:
        """The values, with a column for each component if it states their number."""
        if element is None:
            raise Damaged(f"{name} is missing")
        dtype, format = self._dtype(element.get("type", "")), element.get("format", "ascii")
        text = "".join([element.text or "", *(child.tail or "" for child in element)]).encode()
        try:
            if format == "ascii":
                numbers, _, _, stop = _core.read_number_rows(np.frombuffer(text, np.uint8), 0, b"", None)
                if stop < len(text):
                    raise Damaged(f"{name} holds more than numbers")
                with np.errstate(all="ignore"):
                    values = numbers.astype(dtype)
            else:
                stored = self._appended_at(self.count(element, "offset")) if format == "appended" else _decoded(text)
                values = np.frombuffer(self._unpack(stored), dtype)
            components = self.count(element, "NumberOfComponents", "0")
            return (values.reshape(-1, components) if components else values).astype(dtype.newbyteorder("="))
        except (Damaged, KaffpaError, ImportError, MemoryError):
            raise
        except Exception as error:  # Each decoder has errors of its own.
            raise Damaged(f"{name} cannot be decoded") from error

    def _dtype(self, name: str) -> np.dtype[np.generic]:
        if not _TYPE.fullmatch(name):
            raise Damaged(f"the type {name[:40]!r} is not one of numbers")
        return np.dtype(name.lower()).newbyteorder(">" if self._is_big_endian else "<")

    def _appended_at(self, offset: int) -> memoryview:
        later = self._offsets[bisect_right(self._offsets, offset) :]
        stored = self._appended[offset : later[0] if later else None]
        return stored if self._is_raw else _decoded(bytes(stored).partition(b"<")[0])

    def _unpack(self, stored: memoryview) -> bytes | memoryview:
        """A header tells the size; or, if compressed, the number of blocks, their sizes in full, and as stored."""
        word = self._header_type.itemsize
        first = int(np.frombuffer(stored, self._header_type, 1)[0])
        if not self._compressor:
            return stored[word : word + first]
        _, full, last, *sizes = np.frombuffer(stored, self._header_type, 3 + first).tolist()
        at, blocks = (3 + first) * word, []
        for index, size in enumerate(sizes):
            expected = last if last and index == first - 1 else full
            self._unpacked += expected
            check_expansion(len(self._source.data), self._unpacked, self._source.name)
            unpacker = zlib.decompressobj() if "ZLib" in self._compressor else import_module("lzma").LZMADecompressor()
            blocks.append(unpacker.decompress(stored[at : at + size], expected + 1))
            at += size
        return b"".join(blocks)


def _decoded(text: bytes) -> memoryview:
    """The header may be encoded apart from the data, so padding may come in the middle."""
    return memoryview(b"".join(base64.b64decode(run) for run in re.findall(rb"[^=]+=*", text)))
