"""The parser of the rdata package, mended and made fast for text. This leans on its internals."""

import struct
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import rdata
from rdata.parser import RObjectType
from rdata.parser._xdr import ParserXDR

from netsurv_core.memory import require_room
from netsurv_core.reading.files.source import enforce_unpacked
from netsurv_core.reading.files.texts import cell_text

# Each object in an R file starts with four bytes, of which the last is its type.
_CHARACTER_VECTOR_TYPE = 16
_NULL = b"\0\0\0\xfe"
# R's marks for the base namespace and for an unbound value.
_UNKNOWN_TO_RDATA = (b"\0\0\0\xfa", b"\0\0\0\xfc")
# A string starts with four bytes of flags, then its length, which is -1 for NA.
_STRING_HEADER = struct.Struct(">4xi")

_LONG_VECTOR = 200  # Shorter ones, such as names and classes, are left to rdata.
_BYTES_PER_STRING = 100  # Roughly, in memory.
_RDA_PREFIX_BYTES = len(b"RDX3\n")


def read_r(data: bytes, constructors: Mapping[str | bytes, Any]) -> Any:
    """Return the object in an .rds file, or those in an .rda file by name.

    `constructors` has, for each R class, a function of an object's values and its attributes.
    """
    require_room(5 * len(data))
    body = data[_RDA_PREFIX_BYTES:] if data.startswith(b"RD") else data
    # R saves some vectors as a recipe (ALTREP), such as 1:n as its two ends.
    expanders = {
        **rdata.parser.DEFAULT_ALTREP_MAP,
        b"compact_intseq": _sequence_expander(b"compact_intseq"),
        b"compact_realseq": _sequence_expander(b"compact_realseq"),
        b"deferred_string": _expand_deferred_strings,
    }
    options: dict[str, Any] = {"expand_altrep": True, "altrep_constructor_dict": expanders}
    if body.startswith(b"X\n"):
        parsed = _DataOnlyParser(memoryview(body)[2:], **options).parse_all()
    else:  # Saved as ASCII, which is rare.
        parsed = rdata.parser.parse_data(data, **options)
    return _Converter(constructors).convert(parsed)


class _RawStrings(list[bytes | None]):
    """A long character vector. rdata would make several objects of each of its strings."""

    def decoded(self) -> Any:
        """Return the strings as an array of text, with None for NA."""
        codes, distinct = pd.factorize(np.array(self, object))
        texts = []
        for raw in distinct.tolist():
            try:
                texts.append(raw.decode())
            except UnicodeDecodeError:  # R's only other encoding is Latin-1.
                texts.append(raw.decode("cp1252", "replace"))
        return np.array([*texts, None], object)[codes]  # The code of NA is -1.


class _DataOnlyParser(ParserXDR):
    """A parser that reads R functions as NULL. A ratetable carries one, on which rdata fails."""

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> Any:
        position = self.file.tell()
        if info_int is None and self.file.read(4) in _UNKNOWN_TO_RDATA:
            self.file.seek(position)
            self.file.write(_NULL)
        self.file.seek(position)
        parsed = super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        if parsed.info.type is RObjectType.CLO:  # A closure, which is to say a function.
            parsed.info.type = RObjectType.NILVALUE
            parsed.attributes = None
            parsed.tag = None
        return parsed

    def _parse_vector_value(self, reference_list: Any, bytecode_rep_list: Any = None) -> Any:
        data = self.file.getvalue()
        position = self.file.tell()
        (count,) = struct.unpack_from(">i", data, position)
        if data[position - 1] != _CHARACTER_VECTOR_TYPE or count < _LONG_VECTOR:
            return super()._parse_vector_value(reference_list, bytecode_rep_list)
        require_room(_BYTES_PER_STRING * count)
        position += 4
        strings = _RawStrings()
        read_length = _STRING_HEADER.unpack_from
        header_bytes = _STRING_HEADER.size
        for _ in range(count):
            (length,) = read_length(data, position)
            position += header_bytes
            if length < 0:
                strings.append(None)
            else:
                strings.append(data[position : position + length])
                position += length
        self.file.seek(position)
        return strings


class _Converter(rdata.conversion.SimpleConverter):
    """A converter from parsed objects to Python's that also knows `_RawStrings`."""

    def _convert_next(self, data: Any) -> Any:
        if not isinstance(getattr(data, "value", None), _RawStrings):
            return super()._convert_next(data)
        attributes = rdata.conversion.convert_attrs(data, self._convert_next)
        texts = data.value.decoded()
        for r_class in attributes.get("class", ()):
            if r_class in self.constructor_dict:
                return self.constructor_dict[r_class](texts, attributes)
        return texts


def _sequence_expander(kind: bytes) -> Callable[[Any], Any]:
    """Return rdata's function that writes out a sequence, with a check of its length in front."""

    def expand(state: Any) -> Any:
        length = state.value[0]
        enforce_unpacked(40 * length)  # A few bytes may stand for a billion numbers.
        require_room(8 * length)
        return rdata.parser.DEFAULT_ALTREP_MAP[kind](state)

    return expand


def _expand_deferred_strings(state: Any) -> Any:
    """Return the type and values of a vector of numbers that as.character has yet to convert."""
    numbers = state.value[0]
    info = replace(numbers.info, type=RObjectType.STR, object=False, attributes=False)
    strings = (cell_text(number).encode() or None for number in numbers.value.tolist())
    return info, _RawStrings(strings)
