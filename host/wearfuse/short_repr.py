"""Give results a short `repr`, so that a notebook shows a few lines and not megabytes."""

import dataclasses
import typing
from collections.abc import Callable, Mapping, Sized
from typing import Any

_MOST_VALUE_CHARACTERS = 90
_MOST_ITEMS = 12


def shorten_results(job: Callable[..., Any]) -> None:
    """Give `short_repr` to the dataclass that a job returns or yields, and to those within it."""
    _shorten(typing.get_type_hints(job).get("return"))


def _shorten(kind: Any) -> None:
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        if kind.__repr__ is short_repr:
            return
        kind.__repr__ = short_repr  # type: ignore[method-assign]
        inner = tuple(typing.get_type_hints(kind).values())
    else:
        inner = typing.get_args(kind)
    for part in inner:
        _shorten(part)


def short_repr(result: Any) -> str:
    """Name every field of a dataclass. A long value is given only by its kind and size."""
    # A field that is made on first use is not in `vars`, and must not be made just to be shown.
    stored = vars(result)
    shown = [
        f"{field.name}={_brief(stored[field.name]) if field.name in stored else '<list>'}"
        for field in dataclasses.fields(result)
        if field.repr
    ]
    return f"{type(result).__name__}({', '.join(shown)})"


def _brief(value: Any) -> str:
    if isinstance(value, str):
        return repr(_cut(value))
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1 else repr(round(float(value), 3))
    if getattr(value, "shape", ()):
        return f"<array of shape {value.shape}>"
    if isinstance(value, list | tuple | Mapping) and len(value) <= _MOST_ITEMS:
        text = _items(value)
    elif isinstance(value, Sized):
        text = None
    else:
        text = repr(value)
    if text is not None and len(text) <= _MOST_VALUE_CHARACTERS:
        return text
    size = f" of {len(value)}" if isinstance(value, Sized) else ""
    return f"<{type(value).__name__}{size}>"


def _items(items: list[Any] | tuple[Any, ...] | Mapping[Any, Any]) -> str:
    if isinstance(items, Mapping):
        return "{" + ", ".join(f"{key!r}: {_brief(item)}" for key, item in items.items()) + "}"
    return "[" + ", ".join(_brief(item) for item in items) + "]"


def _cut(text: str) -> str:
    """Take the middle out of a long text, since the end of a path says the most."""
    half = _MOST_VALUE_CHARACTERS // 2
    return text if len(text) <= _MOST_VALUE_CHARACTERS else f"{text[:half]}...{text[-half:]}"
