"""Abaqus input files: plane elements, their parts and instances, and element, node and surface sets."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from febem.arrays import Floats, Ints
from febem.errors import ModelError
from febem.mesh.formats.abaqus_cards import Card, read_cards
from febem.mesh.raw import RawMesh, positions, unusable_cells

_PLANE = re.compile(r"(?:CP[ES]G?|CG?AX|[DA]C2D|DCAX|M3D|R3D|SFM3D|DS|STRI|S)([34689])(?!\d\d)")
_LINE = re.compile(r"(?:T[23]D|R[23]D|RB[23]D|DC1D)([23])|(?:B|PIPE)[23]([123])")
_IGNORED = ("MASS", "SPRING", "DASHPOT", "ROTARYI", "CONN", "GAP")
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")


@dataclass
class _Scope:
    """An instance, or the model outside any. Sets hold positions in the whole mesh, by upper-case name."""

    labels: dict[str, list[Ints]] = field(default_factory=lambda: defaultdict(list))
    places: dict[str, list[Ints]] = field(default_factory=lambda: defaultdict(list))
    sets: dict[tuple[str, str], list[Ints]] = field(default_factory=lambda: defaultdict(list))
    spelling: dict[str, str] = field(default_factory=dict)

    def add(self, kind: str, name: str | None, members: Ints) -> None:
        if name:
            self.spelling.setdefault(name.upper(), unicodedata.normalize("NFC", name))
            self.sets[kind, name.upper()].append(members)


class _Reader:
    """Elements of all kinds share one table, padded with -1."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.points, self.rows = np.empty((0, 3)), np.empty((0, 9), np.int64)
        self.numbers, self.corners = np.empty(0, np.int64), np.empty(0, np.int64)
        self.scopes: dict[str, _Scope] = {}

    def read(self, instance: str, cards: list[Card], placing: Card | None = None) -> None:
        scope = self.scopes[instance] = _Scope()
        for keyword in ("NODE", "ELEMENT"):
            for card in (card for card in cards if card.keyword == keyword and card.lines):
                with card.checked():
                    self._nodes(scope, card, placing) if keyword == "NODE" else self._elements(scope, card)
        for card in cards:
            with card.checked():
                if card.keyword in ("NSET", "ELSET"):
                    self._set(scope, card)
                elif card.keyword == "SURFACE":
                    self._surface(scope, card)

    def _nodes(self, scope: _Scope, card: Card, placing: Card | None) -> None:
        if card.options.get("SYSTEM", "R").upper() != "R":
            raise card.error("only rectangular coordinates can be read. Export the mesh with those.")
        try:
            table = np.loadtxt(card.lines, delimiter=",", comments=None, ndmin=2)
            table = np.pad(table, ((0, 0), (0, 3)))[:, :4]
        except ValueError:  # rows of different lengths, or with blank fields
            table = np.array([[float(word or 0) for word in [*row, "", "", ""][:4]] for row in card.rows()])
        places = len(self.points) + np.arange(len(table))
        self.points = np.concatenate([self.points, _placed(table[:, 1:], placing)])
        scope.labels["node"].append(table[:, 0].astype(np.int64))
        scope.places["node"].append(places)
        scope.add("node", card.options.get("NSET"), places)

    def _elements(self, scope: _Scope, card: Card) -> None:
        kind = card.options["TYPE"].upper()
        if kind.startswith(_IGNORED):
            width, corners = len(card.rows()[0]) - 1, 0
        elif line := _LINE.match(kind.replace("R3D3", "S3")):
            width, corners = int(line[1]) if line[1] else 3 if line[2] == "2" else 2, 2
        elif plane := _PLANE.match(kind):
            width = int(plane[1])
            corners = 3 if width in (3, 6) else 4
        else:
            raise unusable_cells(self.source, kind, "C3D" in kind or kind.startswith("SC"))
        table = np.array(" ".join(card.lines).replace(",", " ").split(), dtype=np.int64).reshape(
            -1, 1 + width
        )
        rows = np.full((len(table), 9), -1)
        if corners:
            rows[:, :width] = self._find(scope, "node", table[:, 1:])
        if corners == 2 and width == 3:  # writers differ on where the middle node goes
            across = np.roll(self.points[rows[:, :3]], 1, axis=1) - np.roll(
                self.points[rows[:, :3]], 2, axis=1
            )
            is_second = np.linalg.norm(across, axis=2).argmax(axis=1) == 1
            rows[is_second, :3] = rows[is_second][:, [0, 2, 1]]
        places = len(self.rows) + np.arange(len(rows))
        self.rows, self.numbers = np.concatenate([self.rows, rows]), np.r_[self.numbers, table[:, 0]]
        self.corners = np.r_[self.corners, np.full(len(rows), corners)]
        scope.labels["element"].append(table[:, 0])
        scope.places["element"].append(places)
        scope.add("element", card.options.get("ELSET"), places)

    def _find(self, scope: _Scope, kind: str, labels: Ints, is_range: bool = False) -> Ints:
        known, places = (np.concatenate([np.empty(0, int), *of[kind]]) for of in (scope.labels, scope.places))
        return places[
            positions(known, labels[np.isin(labels, known)] if is_range else labels, self.source, kind)
        ]

    def _members(self, scope: _Scope, kind: str, words: list[str], card: Card) -> Ints:
        """Words are labels or the names of sets, perhaps after an instance's name and a dot."""
        found = [self._find(scope, kind, np.array([int(word) for word in words if word.isdecimal()], int))]
        for word in (word for word in words if not word.isdecimal()):
            owner = next((name for name in self.scopes if word.upper().startswith(name.upper() + ".")), None)
            if (kind, word.upper()) in scope.sets:
                found += scope.sets[kind, word.upper()]
            elif owner is not None:
                found.append(self._members(self.scopes[owner], kind, [word[len(owner) + 1 :]], card))
            else:
                raise card.error(f'there is no {kind} set "{word}" before it.')
        return np.concatenate(found)

    def _set(self, scope: _Scope, card: Card) -> None:
        kind = "node" if card.keyword == "NSET" else "element"
        instances = {name.upper(): each for name, each in self.scopes.items()}
        owner = instances[card.options["INSTANCE"].upper()] if "INSTANCE" in card.options else scope
        if "GENERATE" in card.options:
            ranges = [[*map(int, filter(None, row)), 1] for row in card.rows()]
            labels = np.concatenate([np.arange(first, last + 1, step) for first, last, step, *_ in ranges])
            members = self._find(owner, kind, labels, is_range=True)
        elif kind == "node" and "ELSET" in card.options:
            rows = self.rows[self._members(owner, "element", [card.options["ELSET"]], card)]
            members = rows[rows >= 0]
        else:
            members = self._members(owner, kind, card.words(), card)
        scope.add(kind, card.options[card.keyword], members)

    def _surface(self, scope: _Scope, card: Card) -> None:
        kind, name = card.options.get("TYPE", "ELEMENT").upper(), card.options["NAME"]
        if kind == "NODE":
            scope.add("node", name, self._members(scope, "node", [row[0] for row in card.rows()], card))
        if kind != "ELEMENT":
            return
        by_face = defaultdict(list)
        for word, face, *_ in ([*row, ""] for row in card.rows()):
            by_face[face.upper()].append(word)
        for face, words in by_face.items():
            elements = self._members(scope, "element", words, card)
            if re.fullmatch("[SE][1-4]", face):
                ends = np.c_[np.full(len(elements), int(face[1]) - 1), int(face[1]) % self.corners[elements]]
                scope.add("side", name, np.take_along_axis(self.rows[elements], ends, axis=1))
            else:
                scope.add("side", name, self._outline(elements))

    def _outline(self, elements: Ints) -> Ints:
        """A surface with no face named: the elements' sides that no other element shares."""
        pairs, owners = [self.rows[elements[self.corners[elements] == 2], :2]], []
        for local in range(4):
            having = np.flatnonzero(self.corners > max(local, 2))
            pairs.append(
                np.c_[self.rows[having, local], self.rows[having, (local + 1) % self.corners[having]]]
            )
            owners.append(having)
        sides = np.concatenate(pairs[1:])
        _, group, counts = np.unique(np.sort(sides) @ [len(self.points), 1], False, True, True)
        return np.concatenate(
            [pairs[0], sides[(counts[group] == 1) & np.isin(np.concatenate(owners), elements)]]
        )

    def mesh(self) -> RawMesh:
        widths = np.where(self.corners > 2, (self.rows >= 0).sum(axis=1), 0)
        order = np.flatnonzero(widths)[widths[widths > 0].argsort(kind="stable")]
        cell_of = np.full(len(self.rows), -1)
        cell_of[order] = np.arange(len(order))
        cells = [self.rows[widths == width, :width] for width in np.unique(widths[order])]
        raw = RawMesh(self.source, self.points, cells, numbers=self.numbers[order], is_file=True)
        for (kind, name), members in sorted(
            self._named_sets().items(), key=lambda item: item[0][0] == "node"
        ):
            if kind == "element" and (self.corners[members] > 2).any():
                raw.regions[name] = cell_of[members[self.corners[members] > 2]]
            if kind == "element":
                members = self.rows[members[self.corners[members] == 2], :2]
            if len(members):
                raw.lines.setdefault(name, members)
        return raw

    def _named_sets(self) -> dict[tuple[str, str], Ints]:
        """An instance's set is "instance.set", and plain "set" too unless another has that name."""
        owners = defaultdict(set)
        for instance, scope in self.scopes.items():
            for _, name in scope.sets:
                owners[name].add(instance)
        plain, qualified = {}, {}
        for instance, scope in self.scopes.items():
            for (kind, name), pieces in scope.sets.items():
                members = np.concatenate(pieces)
                if not instance or len(owners[name]) == 1:
                    plain[kind, scope.spelling[name]] = members
                if instance:
                    qualified[kind, f"{instance}.{scope.spelling[name]}"] = members
        return plain | qualified


def _placed(points: Floats, instance: Card | None) -> Floats:
    """An instance is moved, then turned about the axis through two points."""
    if instance is None:
        return points
    with instance.checked():
        for row in ([float(word or 0) for word in row] for row in instance.rows()):
            if len(row) < 7:
                points = points + [*row, 0, 0][:3]
                continue
            origin, axis, angle = np.array(row[:3]), np.subtract(row[3:6], row[:3]), np.radians(row[6])
            axis /= np.linalg.norm(axis)
            across = np.cross(axis, points - origin)
            points = points + np.sin(angle) * across + (1 - np.cos(angle)) * np.cross(axis, across)
    return points


def read_abaqus(path: Path) -> RawMesh:
    """Only the mesh is read: materials, loads and steps are left aside."""
    cards = read_cards(path)
    if not any(card.keyword == "NODE" for card in cards):
        raise ModelError(
            f"{path}: this is not an Abaqus mesh: it has no *NODE. Check the file and its suffix."
        )
    model: list[Card] = []
    parts: dict[str, list[Card]] = {}
    instances: list[tuple[str, list[Card], Card | None]] = []
    current, opened = model, []
    for card in cards:
        with card.checked():
            if card.keyword in _GENERATORS and card.lines:
                raise card.error("it cannot be read. Export a flat file that lists every node and element.")
            if card.keyword == "PART":
                current = parts[card.options["NAME"].upper()] = []
            elif card.keyword == "INSTANCE":
                current = list(parts[card.options["PART"].upper()])
                instances.append((card.options["NAME"], current, card))
            elif card.keyword in ("ENDPART", "ENDINSTANCE"):
                current = model
            else:
                current.append(card)
        if card.keyword in ("PART", "INSTANCE", "ASSEMBLY"):
            opened.append(card)
        elif card.keyword in ("ENDPART", "ENDINSTANCE", "ENDASSEMBLY"):
            del opened[-1:]
    if opened:
        raise opened[-1].error("it never ends, so the file is truncated. Copy or export it again.")
    reader = _Reader(str(path))
    for instance in instances or [(name, own, None) for name, own in parts.items()]:
        reader.read(*instance)
    reader.read("", model)
    return reader.mesh()
