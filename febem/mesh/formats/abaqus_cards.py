"""The syntax of an Abaqus input file: keyword lines, each followed by its data."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from febem.errors import ModelError
from febem.model.reading.text import decode, read_bytes

_KEYWORD_LINE = re.compile(r"^[ \t]*\*(?!\*)((?:.*,[ \t]*\n(?=.*=)(?![ \t]*\*))*.*)", re.MULTILINE)
_OPTION = re.compile(r',\s*([^,=]+?)\s*(?:=\s*("[^"]*"|[^,]*?)\s*)?(?=,|$)')


class Card(NamedTuple):
    """The keyword and its options' names are in upper case, without spaces."""

    place: str
    keyword: str
    options: dict[str, str]
    lines: list[str]

    def rows(self) -> list[list[str]]:
        """The fields of each data line."""
        return [[word.strip().strip('"') for word in line.rstrip(", \t").split(",")] for line in self.lines]

    def words(self) -> list[str]:
        """The fields of all lines that are not empty."""
        return [word for row in self.rows() for word in row if word]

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
            raise self.error(f"its data are damaged or truncated ({error}). Export the mesh again.") from None


def read_cards(path: Path, including: tuple[Path, ...] = ()) -> list[Card]:
    """Every card, with included files in their place."""
    if path.resolve() in including:
        raise ModelError(f"{path}: the file includes itself.")
    before, *pieces = _KEYWORD_LINE.split(decode(read_bytes(path), str(path)))
    cards, line = [Card(str(path), "", {}, _data_lines(before))], 1 + before.count("\n")
    for heading, data in zip(pieces[::2], pieces[1::2], strict=True):
        options = {_tidy(name): value.strip('"') for name, value in _OPTION.findall(heading)}
        card = Card(f"{path}, line {line}", _tidy(heading.split(",")[0]), options, [])
        line += heading.count("\n") + data.count("\n")
        if card.keyword != "INCLUDE":
            cards.append(card)
        if "INPUT" in options and card.keyword in ("INCLUDE", "NODE", "ELEMENT"):
            included = path.parent / options["INPUT"].replace("\\", "/")
            continued, *others = read_cards(included, (*including, path.resolve()))
            cards[-1].lines.extend(continued.lines)
            cards += others
        cards[-1].lines.extend(_data_lines(data))
    return cards


def _tidy(word: str) -> str:
    return "".join(word.split()).upper()


def _data_lines(text: str) -> list[str]:
    return [line for line in map(str.strip, text.split("\n")) if line and not line.startswith("**")]
