"""TOML as people type it: what has one clear meaning is read, and the rest is explained."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from febem.errors import ModelError, warn
from febem.model.reading.file_limits import check_extent

_TOKENS = re.compile(
    r"""
      (?P<comment>\#[^\n]*)
    | (?P<fence>(?<![^\n])```\w*)
    | (?P<path>(?<![\w-])(?i:file|"file"|'file')[ \t]*=[ \t]*(?:"{3}[^"\n]*"{3}|"(?!"")[^"\n]*"))
    | (?P<text>"{3}(?:\\.|[^\\])*?"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*')
    | (?P<curly>[“”„«][^“”"»\n]{0,999}+[“”"»]|[‘’‚][^‘’'\n]{0,999}+[‘’'])
    | (?P<space>[\u00a0\u2000-\u200b\u202f\u3000\ufeff])
    | (?P<minus>[−–](?=[\d.]))
    | (?P<word>(?:[\w+-]|[^\x00-\x7f\s“”„«‘’‚−–\u200b\ufeff])++)
    """,
    re.VERBOSE | re.DOTALL,
)
_HINTS = (
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point, not a comma, and with no thousands separator."),
    (r"=\s*[-+]?\.\d|\d\.(?!\d)\s*($|[,\]}eE#])", "Write a digit on each side of the point: 0.5, 5.0."),
    (r"=\s*[-+]?0\d", "Write numbers without leading zeros."),
    (r"=\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*([*/^]|\s\d)", "Write one plain number, with no arithmetic or gaps."),
    (
        r"=\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*(?![eE][-+]?\d)([^\W\d_]|[°%])",
        "Write the number without its unit.",
    ),
    (r"=\s*\(", "Write a point or a list in square brackets: [0, 5]."),
    (r'"[^"]*\\', "A backslash in double quotes starts an escape. Use 'single quotes', or forward slashes."),
    (r"^[^=\[]*:", "Write key = value, with an equals sign."),
    (r"=\s*(#|$)", "Give a value, or remove the key."),
    (r"=\s*\[?\s*(?!(true|false|inf|nan)\b)[^\W\d]", 'Put text in quotes: "like this".'),
    (r"^\s*\[+[^\]\"']*\w \w|^\s*\w+ \w[^=]*=", 'Put a name with spaces in quotes: "like this".'),
    (r"\{[^}]*$|,\s*\}", "A { table } must close on its own line, with no comma before the brace."),
    (r"^\s*(//|%|;|!)", "Start a comment with #."),
    (r'^[^"]*("[^"]*"[^"]*)*"[^"]*$', "A quotation mark is missing."),
)


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Also reads backslashes in `file`, unquoted names in any script, True and FALSE, and curly quotes."""
    if text.lstrip().startswith(("$MeshFormat", "<?xml", "<VTKFile", "{", "PK\x03")) or "\0" in text:
        raise ModelError(f"{source}: this is not a model file. Give the .toml file, saved as plain text.")
    check_extent(text, source)
    retyped: list[int] = []

    def mended(match: re.Match[str]) -> str:
        if match.lastgroup in ("curly", "minus") and not retyped:
            retyped.append(text.count("\n", 0, match.start()) + 1)
        return _mended(match)

    try:
        values = tomllib.loads(_TOKENS.sub(mended, text))
    except tomllib.TOMLDecodeError as error:
        raise ModelError(_explained(str(error), text, source)) from None
    except (ValueError, RecursionError) as error:  # such as a number of thousands of digits
        raise ModelError(f"{source}: it cannot be read: {str(error).partition(';')[0]}.") from None
    if retyped:
        warn(f"{source}, line {retyped[0]}: a word processor's quotes or dashes were read as plain ones.")
    return values


def _mended(match: re.Match[str]) -> str:
    token = match.group()
    if match.lastgroup == "path":
        # A path never holds a tab, so "meshes\tunnel.geo" means a folder. Escaped letters stay escapes.
        if not re.search(r"\\(?!u[0-9a-fA-F]{4})", token.replace("\\\\", "")) and not re.search(
            r'"\\\\\w', token
        ):
            return token
        return token.replace('"\\\\', '"//').replace("\\\\", "/").replace("\\", "/")
    if match.lastgroup == "curly":
        return '"{}"'.format(token[1:-1].replace("\\", "\\\\").replace('"', '\\"'))
    if match.lastgroup in ("space", "fence", "minus"):
        return "-" if match.lastgroup == "minus" else " "
    if match.lastgroup != "word" or (token.isascii() and token.lower().lstrip("+-") not in _CONSTANTS):
        return token
    line = match.string[max(match.start() - 500, 0) : match.start()].rpartition("\n")[2]
    is_key = re.fullmatch(r"\s*\[[^=\]]*", line) or _KEY_END.match(match.string, match.end())
    if token.isascii():
        return token if is_key else token.lower().replace("infinity", "inf")
    return f'"{token}"' if is_key else token


_KEY_END = re.compile(r"[ \t]*[=.]")
_CONSTANTS = ("true", "false", "inf", "infinity", "nan")


def _explained(message: str, text: str, source: str) -> str:
    lines = text.rstrip().split("\n")
    reason, _, place = message.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    if "overwrite" in reason or "twice" in reason or "Duplicate" in reason:
        hint = "It is given twice. Keep one; each stage or restraint starts with [[double brackets]]."
    elif "Unclosed array" in reason and not re.search(r"\[.*\]", line):
        hint = "A comma or a closing ] is missing, here or on the line before."
    else:
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line[:500])), "")
    return f"{source}, line {number}: {reason or message}. {hint}".rstrip() + f"\n    {line[:200]}"
