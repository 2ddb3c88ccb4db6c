"""The parser of the rdata package, mended and made fast for text. This leans on its internals."""

import struct
from collections.abc import Mapping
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

_TEXT_VECTOR = 16
_FEW = 200


class _Texts(list[bytes | None]):
    """A long character vector. rdata would make several objects of each of its strings."""

    def decoded(self) -> Any:
        rows, distinct = pd.factorize(np.array(self, object))
        texts = []
        for text in distinct.tolist():
            try:
                texts.append(text.decode())
            except UnicodeDecodeError:  # R's only other encoding is Latin-1.
                texts.append(text.decode("cp1252", "replace"))
        return np.array([*texts, None], object)[rows]


class _DataOnlyParser(ParserXDR):
    """A ratetable carries an R function, on which rdata fails. This reads functions as NULL."""

    # R's marks for the base namespace and for an unbound value, which rdata does not know.
    _UNKNOWN, _NULL = (b"\0\0\0\xfa", b"\0\0\0\xfc"), b"\0\0\0\xfe"

    def parse_R_object(
        self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: int | None = None
    ) -> Any:
        place = self.file.tell()
        if info_int is None and self.file.read(4) in self._UNKNOWN:
            self.file.seek(place)
            self.file.write(self._NULL)
        self.file.seek(place)
        found = super().parse_R_object(reference_list, bytecode_rep_list, info_int)
        if found.info.type.name == "CLO":
            found.info.type, found.attributes, found.tag = (
                type(found.info.type).NILVALUE,
                None,
                None,
            )
        return found

    def _parse_vector_value(self, reference_list: Any, bytecode_rep_list: Any = None) -> Any:
        data, place = self.file.getvalue(), self.file.tell()
        (count,) = struct.unpack_from(">i", data, place)
        if data[place - 1] != _TEXT_VECTOR or count < _FEW:
            return super()._parse_vector_value(reference_list, bytecode_rep_list)
        require_room(100 * count)
        texts, length_at, place = _Texts(), struct.Struct(">4xi").unpack_from, place + 4
        for _ in range(count):
            (length,) = length_at(data, place)
            start = place + 8
            place = start + length if length > 0 else start
            texts.append(data[start:place] if length >= 0 else None)
        self.file.seek(place)
        return texts


class _Converter(rdata.conversion.SimpleConverter):
    def _convert_next(self, data: Any) -> Any:
        if not isinstance(getattr(data, "value", None), _Texts):
            return super()._convert_next(data)
        attributes = rdata.conversion.convert_attrs(data, self._convert_next)
        known = [name for name in attributes.get("class", ()) if name in self.constructor_dict]
        texts = data.value.decoded()
        return self.constructor_dict[known[0]](texts, attributes) if known else texts


def _sequence(kind: bytes) -> Any:
    def expand(state: Any) -> Any:
        enforce_unpacked(40 * state.value[0])  # A few bytes may stand for a billion numbers.
        require_room(8 * state.value[0])
        return rdata.parser.DEFAULT_ALTREP_MAP[kind](state)

    return expand


def _numbers_as_text(state: Any) -> Any:
    """What as.character leaves to be done later."""
    numbers = state.value[0]
    info = replace(numbers.info, type=RObjectType.STR, object=False, attributes=False)
    texts = (cell_text(number).encode() or None for number in numbers.value.tolist())
    return info, _Texts(texts)


def read_r(data: bytes, constructors: Mapping[str | bytes, Any]) -> Any:
    require_room(5 * len(data))
    body = data[5:] if data.startswith(b"RD") else data
    lazy = {
        **rdata.parser.DEFAULT_ALTREP_MAP,
        **{kind: _sequence(kind) for kind in (b"compact_intseq", b"compact_realseq")},
        b"deferred_string": _numbers_as_text,
    }
    options: dict[str, Any] = {"expand_altrep": True, "altrep_constructor_dict": lazy}
    if body.startswith(b"X\n"):
        parsed = _DataOnlyParser(memoryview(body)[2:], **options).parse_all()
    else:  # Saved as ASCII, which is rare.
        parsed = rdata.parser.parse_data(data, **options)
    return _Converter(constructors).convert(parsed)
