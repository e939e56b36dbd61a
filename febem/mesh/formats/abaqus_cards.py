"""The syntax of an Abaqus input file: keyword lines, each followed by its data.

Letter case and blanks outside quotes do not count, and a keyword or parameter may be cut short.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from febem.errors import ModelError
from febem.model.reading.text import decode, read_bytes

MOST_INCLUDES, DEEPEST_INCLUDE = 1000, 32
_KEYWORD_LINE = re.compile(r"^[ \t]*\*(?!\*)(.*)", re.MULTILINE)
_FIELD = re.compile(r'((?:"[^"]*"|[^,])*),')
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[-+]\d))")
# The keywords that are read, with the parameters that are obeyed or have no bearing. Others are refused.
_PARAMETERS = {
    "NODE": "INPUT NSET SYSTEM",
    "ELEMENT": "TYPE ELSET INPUT",
    "NSET": "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "ELSET": "ELSET GENERATE INSTANCE INTERNAL UNSORTED",
    "SURFACE": "NAME TYPE COMBINE INTERNAL TRIM PROPERTY FILLETRADIUS MAXRATIO NOOFFSET NOTHICK REGIONTYPE "
    "SCALETHICK",
    "PART": "NAME",
    "ASSEMBLY": "NAME",
    "INSTANCE": "NAME PART",
    "INCLUDE": "INPUT",
    "ENDPART": "",
    "ENDINSTANCE": "",
    "ENDASSEMBLY": "",
}
# These make or move nodes and elements.
GENERATORS = {
    "NGEN",
    "NFILL",
    "NCOPY",
    "NMAP",
    "ELGEN",
    "ELCOPY",
    "SYSTEM",
    "IMPORT",
    "IMPERFECTION",
    "ADJUST",
}
GENERATORS |= {"PARAMETERSHAPEVARIATION", "SYMMETRICMODELGENERATION"}
CONSTRAINTS = {"TIE", "MPC", "EQUATION"}
_KEYWORDS = {*_PARAMETERS, *GENERATORS, *CONSTRAINTS, "PARAMETER", "END"}


class Card(NamedTuple):
    """The keyword and its options' names are in full, as `key` gives them. Values are as written."""

    place: str
    keyword: str
    options: dict[str, str]
    lines: list[str]

    def rows(self) -> list[list[str]]:
        """The fields of each data line."""
        return [_fields(line.rstrip(", \t")) for line in self.lines]

    def words(self) -> list[str]:
        """The fields of all lines that are not empty."""
        return [word for row in self.rows() for word in row if word]

    def numbers(self) -> list[list[float]]:
        """The fields as numbers; an empty one is zero."""
        return [[float(_FORTRAN_EXPONENT.sub("e", word) or 0) for word in row] for row in self.rows()]

    def choice(self, option: str, *known: str) -> str:
        """An option's value in full; the first of those known is the default."""
        return self.in_full(key(self.options.get(option, known[0])), known, f"{option}=")

    def in_full(self, word: str, known: Collection[str], label: str) -> str:
        """The one known word that starts so."""
        matches = [word] if word in known else sorted(each for each in known if each.startswith(word))
        if len(matches) > 1:
            raise self.error(f"{label}{word} could mean {' or '.join(matches)}. Write it in full.")
        if not matches:
            raise self.error(f"febem cannot obey {label}{word}. Export a flat file without it.")
        return matches[0]

    def error(self, text: str) -> ModelError:
        """An error that names the file, the line and the keyword."""
        return ModelError(f"{self.place}: *{self.keyword}: {text}")

    @contextmanager
    def checked(self) -> Iterator[None]:
        """Report what cannot be parsed inside the block as this card's fault."""
        try:
            yield
        except KeyError as error:
            raise self.error(f"{error} is missing. Export the mesh again.") from None
        except (ValueError, IndexError, ArithmeticError) as error:
            if any("<" in line for line in self.lines):
                raise self.error("febem does not evaluate a <parameter>. Give the job's .pes file.") from None
            raise self.error(f"its data are damaged or truncated ({error}). Export the mesh again.") from None


def key(word: str) -> str:
    """A word as Abaqus compares it."""
    return "".join(part if i % 2 else "".join(part.split()) for i, part in enumerate(word.split('"'))).upper()


def read_cards(path: Path) -> list[Card]:
    """Every card, with included files in their place."""
    cards = [Card(str(path), "", {}, [])]
    _add_cards(cards, [path], [])
    return cards


def _add_cards(cards: list[Card], nested: list[Path], included: list[Path]) -> None:
    path = nested[-1]
    before, *pieces = _KEYWORD_LINE.split(decode(read_bytes(path), str(path)))
    cards[-1].lines.extend(_data_lines(before))
    line = 1 + before.count("\n")
    for heading, data in zip(pieces[::2], pieces[1::2], strict=True):
        card, lines = _card(f"{path}, line {line}", heading.strip(), _data_lines(data))
        line += data.count("\n")
        if card.keyword != "INCLUDE":
            cards.append(card)
        if card.keyword == "INCLUDE" or "INPUT" in card.options:
            with card.checked():
                name = card.options["INPUT"].replace('"', "").replace("\\", "/")
            # Abaqus looks in the job's folder; people also write paths from the including file.
            places = (nested[0].parent / name, path.parent / name)
            included.append(next(filter(Path.exists, places), places[1]))
            if included[-1].resolve() in map(Path.resolve, nested):
                raise ModelError(f"{included[-1]}: the file includes itself.")
            if len(included) > MOST_INCLUDES or len(nested) > DEEPEST_INCLUDE:
                raise card.error(
                    f"the limit is {MOST_INCLUDES:,} included files, {DEEPEST_INCLUDE} deep. Join them."
                )
            _add_cards(cards, [*nested, included[-1]], included)
        cards[-1].lines.extend(lines)


def _card(place: str, heading: str, lines: list[str]) -> tuple[Card, list[str]]:
    """The card of a keyword line, and those of the following lines that do not continue it."""
    card = Card(place, key(heading.partition(",")[0]), {}, [])
    if any(known.startswith(card.keyword) for known in _KEYWORDS):
        card = card._replace(keyword=card.in_full(card.keyword, _KEYWORDS, "*"))
    if card.keyword not in _PARAMETERS:
        if "=" in card.keyword and card.keyword.startswith(tuple(_PARAMETERS)):
            raise card.error("a comma is missing after the keyword.")
        return card, lines
    known, taken = _PARAMETERS[card.keyword].split(), 0
    # Some programs end the line with a comma although data follow.
    while heading.endswith(",") and taken < len(lines) and _has_parameters(lines[taken], known):
        heading, taken = heading + lines[taken], taken + 1
    for name, _, value in (field.partition("=") for field in _fields(heading)[1:] if field):
        name = card.in_full(key(name), known, "the parameter ")
        if name in card.options or value.strip().startswith("<"):
            raise card.error(f"{name} is given twice, or as a <parameter>. Give it once, with its value.")
        card.options[name] = value.strip()
    return card, lines[taken:]


def _has_parameters(line: str, known: list[str]) -> bool:
    first = key(_fields(line)[0])
    return "=" in line or (bool(first) and any(name.startswith(first) for name in known))


def _fields(line: str) -> list[str]:
    return [word.strip() for word in (_FIELD.findall(line + ",") if '"' in line else line.split(","))]


def _data_lines(text: str) -> list[str]:
    return [line for line in map(str.strip, text.split("\n")) if line and not line.startswith("**")]
