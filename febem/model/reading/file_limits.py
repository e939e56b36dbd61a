"""Refusing a model file that is far too large or too deeply nested, without the time to parse it."""

from __future__ import annotations

import re
from collections import Counter
from itertools import accumulate, chain, pairwise

from febem.errors import ModelError
from febem.model.limits import DEEPEST, MOST_KEYS, MOST_POINTS, most_entries

_TEXT = re.compile(r"""#.*|"{3}(?s:.*?)"{3}|'{3}(?s:.*?)'{3}|"(?:\\.|[^"\\\n])*+"?|'.*?'""")
_STATEMENT = re.compile(
    r"^[ \t]*+(?:\[\[?+(?P<table>[^][,=\n]++)\]+[ \t]*$|(?P<key>[^][{,=\n]++)=)", re.MULTILINE
)
_LONG_KEY = re.compile(rf"(?<![\w.-])(?:[\w-]++[ \t]*+\.[ \t]*+){{{DEEPEST}}}")
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


def check_extent(text: str, source: str) -> None:
    """The exact limits are checked later, on the parsed tables."""
    bare, table, counts = _TEXT.sub(_blanked, text), "", Counter[str]()
    values: list[tuple[str, str]] = []
    for statement, following in pairwise(chain(_STATEMENT.finditer(bare), [None])):
        assert statement
        table, key = (statement["table"] or table).strip(), (statement["key"] or "").strip()
        path = ".".join(filter(None, (table, key)))[:80]
        value = bare[statement.start() : following.start() if following else None]
        counts[path.partition(".")[0]] += 1
        if len(values) == MOST_KEYS:
            top = counts.most_common(1)[0][0]
            raise ModelError(
                f"{source}: {top}: there are too many. The limit is {most_entries(top):,} entries, and "
                f"{MOST_KEYS:,} keys in the file."
            )
        # A list of lines has four numbers to an entry; a list of points has two.
        most = {"lines": 4 * most_entries(key), "traces": 8 * most_entries(key)}.get(key, 2 * MOST_POINTS)
        if value.count(",") > most + 100 or value.count("=") + value.count("{") > MOST_KEYS:
            raise ModelError(
                f"{source}: {path}: the list is too long. The limit is {most_entries(key):,} entries."
            )
        values.append((path, value))
    for path, value in values or [("", bare)]:
        depths = accumulate(map(_STEPS.__getitem__, re.findall(r"[][{}]", value)))
        if max(depths, default=0) > DEEPEST or _LONG_KEY.search(value):
            raise ModelError(
                f"{source}: {path}: it is nested more than the limit of {DEEPEST} deep. Check its brackets."
            )


def _blanked(match: re.Match[str]) -> str:
    """A comment as nothing, and a text as one plain word."""
    return "" if match[0].startswith("#") else re.sub(r"\W", "_", match[0][1:-1][:40]) or "_"
