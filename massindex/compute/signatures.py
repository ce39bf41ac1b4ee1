"""Write the types of a kernel's arguments as JSON, and read them back in another process.

| numba's type | written as |
|---|---|
| a scalar | `"float64"` |
| an array | `["array", element, dimensions, layout, is_writable]` |
| a record | `["record", [[field, element, shape, offset], ...], bytes, is_aligned]` |
| a tuple | `["tuple", [member, ...]]` |
| a named tuple | `["named", "module:Class", [member, ...]]` |
"""

import pkgutil
from typing import Any

import numba
import numpy as np
from numba import types

Written = str | list[Any]


def written(kind: Any) -> Written:
    if isinstance(kind, types.Boolean | types.Number):
        return _dtype_name(kind)
    if isinstance(kind, types.Array):
        return ["array", written(kind.dtype), kind.ndim, kind.layout, kind.mutable]
    if isinstance(kind, types.Record):
        return ["record", _fields(kind.dtype), kind.size, kind.aligned]
    if isinstance(kind, types.BaseNamedTuple):
        home = kind.instance_class
        return ["named", f"{home.__module__}:{home.__qualname__}", list(map(written, kind))]
    if isinstance(kind, types.BaseTuple):
        return ["tuple", list(map(written, kind))]
    raise TypeError(f"a kernel takes scalars, arrays, records and tuples, not {kind}")


def _dtype_name(scalar: Any) -> str:
    return "bool" if isinstance(scalar, types.Boolean) else str(scalar)


def _fields(record: Any) -> list[Any]:
    return [
        [name, written(numba.from_dtype(field.base)), list(field.shape), offset]
        for name, (field, offset) in record.fields.items()
    ]


def read(text: Written) -> Any:
    match text:
        case str() | ["record", *_]:
            return numba.from_dtype(_dtype(text))
        case ["array", element, dimensions, layout, is_writable]:
            return types.Array(read(element), dimensions, layout, readonly=not is_writable)
        case ["named", home, members]:
            return types.BaseTuple.from_types(list(map(read, members)), pkgutil.resolve_name(home))
        case ["tuple", members]:
            return types.BaseTuple.from_types(list(map(read, members)))
    raise ValueError(f"{text} is not a type")


def _dtype(text: Written) -> Any:
    """Of a scalar or a record."""
    return np.dtype(text) if isinstance(text, str) else _record(*text[1:])


def _record(fields: list[Any], size: int, is_aligned: bool) -> Any:
    layout: Any = {
        "names": [name for name, _, _, _ in fields],
        "formats": [(_dtype(element), tuple(shape)) for _, element, shape, _ in fields],
        "offsets": [offset for _, _, _, offset in fields],
        "itemsize": size,
    }
    return np.dtype(layout, align=is_aligned)
