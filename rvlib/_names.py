"""The message for a name that is not known."""

import difflib
from collections.abc import Iterable


def unknown(kind: str, name: str, valid: Iterable[str]) -> str:
    """Say that ``name`` is no valid ``kind``, and offer the nearest one that is."""
    names = list(dict.fromkeys(valid))
    message = f"Unknown {kind} {name!r}."
    if nearest := difflib.get_close_matches(name.lower(), names, n=1, cutoff=0):
        message += f" Did you mean {nearest[0]!r}?"
    if 1 < len(names) <= 12:
        message += f" The choices are {', '.join(names)}."
    return message
