"""Pydantic's findings, reworded for someone with a model file in front of them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from febem.errors import suggestion

_WORDINGS = {
    "missing": "this key is required. Add it.",
    "finite_number": "must be a finite number, not {input}.",
    "greater_than": "must be greater than {gt:g}, not {input}.",
    "greater_than_equal": "must be {ge:g} or more, not {input}.",
    "less_than": "must be less than {lt:g}, not {input}.",
    "less_than_equal": "must be {le:g} or less, not {input}.",
    "model_type": "expected a table of keys, not {input}.",
    "dict_type": "expected a table of names, not {input}.",
    "tuple_type": "expected a list, not {input}. A list is [a, b]; a list of tables has [[double brackets]].",
    "string_type": "expected text in quotes, not {input}.",
    "string_too_short": "a name cannot be empty.",
    "too_short": "cannot be empty.",
    "literal_error": "must be {expected}, not {input}.",
}


def explain(error: ValidationError, source: str) -> str:
    """One line for each mistake: where it is, and what to do."""
    lines = []
    for finding in error.errors():
        path = ".".join(str(part) for part in finding["loc"] if not _is_tag(part))
        lines.append(": ".join(filter(None, (source, path, _reword(finding)))))
    return "\n".join(dict.fromkeys(lines))


def _is_tag(part: int | str) -> bool:
    return isinstance(part, str) and (part == "[key]" or (part.startswith("<") and part.endswith(">")))


def _reword(finding: Mapping[str, Any]) -> str:
    context = finding.get("ctx", {})
    if finding["type"] == "value_error":
        return str(context["error"])
    if finding["type"] == "choice":
        key, *choices = finding["msg"].split()
        return _unknown_choice(finding["input"], key, choices)
    shown = repr(finding["input"])
    shown = shown if len(shown) <= 60 else shown[:57] + "..."
    if finding["type"] in _WORDINGS:
        return _WORDINGS[finding["type"]].format(input=shown, **context)
    return f"{finding['msg']} (given {shown})."


def _unknown_choice(table: Any, key: str, choices: list[str]) -> str:
    given = {str(name).lower(): value for name, value in table.items()} if isinstance(table, Mapping) else {}
    if key in given:
        return f'unknown {key} "{given[key]}". {suggestion(str(given[key]), choices)}'
    return f'expected a table with the key "{key}". {suggestion("", choices)}'
