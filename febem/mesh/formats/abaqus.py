"""Abaqus input files: plane elements, their parts and instances, and element, node and surface sets."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from febem.arrays import Floats, Ints
from febem.errors import ModelError
from febem.mesh.formats.abaqus_cards import CONSTRAINTS, GENERATORS, Card, key, read_cards
from febem.mesh.raw import RawMesh, unusable_cells

_PLANE = re.compile(r"(?:CP[ES]G?|CG?AX|[DA]C2D|DCAX|M3D|R3D|SFM3D|DS|STRI|S)([34689])(?!\d\d)")
_LINE = re.compile(r"(?:T[23]D|R[23]D|RB[23]D|DC1D)([23])|(?:B|PIPE)[23]([123])")
_IGNORED = ("MASS", "SPRING", "DASHPOT", "ROTARYI", "CONN", "GAP")
_REPLACED = {
    ("CIN", "ACIN"): "infinite elements. Delete them: febem's far field carries the ground to infinity.",
    ("COH", "GK"): "cohesive or gasket elements. Delete them, join the mesh across them, and give a fault on "
    "that line: febem splits the mesh itself.",
}
_ANALYTICAL = ("SEGMENTS", "CYLINDER", "REVOLUTION", "USER")  # surfaces that are no part of the mesh
MOST_LINES = 50_000_000  # of data, counted once for each instance


@dataclass
class _Scope:
    """An instance, or the model outside any. Sets hold positions in the whole mesh, by their names' keys."""

    labels: dict[str, Ints] = field(default_factory=dict)  # in rising order
    places: dict[str, Ints] = field(default_factory=dict)
    sets: dict[tuple[str, str], list[Ints]] = field(default_factory=lambda: defaultdict(list))
    spelling: dict[str, str] = field(default_factory=dict)

    def add(self, kind: str, name: str | None, members: Ints) -> None:
        if name:
            self.spelling.setdefault(key(name), unicodedata.normalize("NFC", name.replace('"', "")))
            self.sets[kind, key(name)].append(members)


class _Reader:
    """Elements of all kinds share one table, padded with -1."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.points, self.rows = np.empty((0, 3)), np.empty((0, 9), np.int64)
        self.numbers, self.corners = np.empty(0, np.int64), np.empty(0, np.int64)
        self.scopes: dict[str, _Scope] = {}
        self.instance_names: dict[str, str] = {}

    def read(self, instance: str, cards: list[Card], placing: Card | None = None) -> None:
        if key(instance) in self.scopes:
            raise ModelError(f"{self.source}: two instances are called {instance}. Rename one.")
        scope = self.scopes[key(instance)] = _Scope()
        self.instance_names[key(instance)] = instance.replace('"', "")
        nodes = self._listed(scope, "node", cards, len(self.points), _nodes, np.empty((0, 4)))
        self.points = np.concatenate([self.points, _placed(nodes[:, 1:], placing)])
        elements = partial(self._elements, scope)
        table = self._listed(scope, "element", cards, len(self.rows), elements, np.empty((0, 11), np.int64))
        self.numbers, self.corners = np.r_[self.numbers, table[:, 0]], np.r_[self.corners, table[:, 1]]
        self.rows = np.concatenate([self.rows, table[:, 2:]])
        for card in cards:
            with card.checked():
                if card.keyword in ("NSET", "ELSET"):
                    self._set(scope, card)
                elif card.keyword == "SURFACE":
                    self._surface(scope, card)

    def _listed(
        self, scope: _Scope, kind: str, cards: list[Card], first: int, read: Callable[[Card], Any], empty: Any
    ) -> Any:
        """One table of all the nodes or elements, whose labels are its first column."""
        tables, place = [empty], first
        for card in (card for card in cards if card.keyword == kind.upper() and card.lines):
            with card.checked():
                tables.append(read(card))
            members = place + np.arange(len(tables[-1]))
            scope.add(kind, card.options.get("NSET" if kind == "node" else "ELSET"), members)
            place += len(members)
        table = np.concatenate(tables)
        order = table[:, 0].argsort(kind="stable")
        scope.labels[kind], scope.places[kind] = table[order, 0].astype(np.int64), first + order
        for label in scope.labels[kind][1:][np.diff(scope.labels[kind]) == 0][:1]:
            raise ModelError(f"{self.source}: {kind} {label} is defined twice. Renumber the mesh.")
        return table

    def _elements(self, scope: _Scope, card: Card) -> Ints:
        """Rows of the label, the number of corners, and nine nodes."""
        kind = key(card.options["TYPE"])
        if kind.startswith(_IGNORED):
            return np.array([[int(row[0]), 0, *[-1] * 9] for row in card.rows()])
        if line := _LINE.match(kind.replace("R3D3", "S3")):
            width, corners = int(line[1]) if line[1] else 3 if line[2] == "2" else 2, 2
        elif plane := _PLANE.match(kind):
            width = int(plane[1])
            corners = 3 if width in (3, 6) else 4
        else:
            for advice in (advice for starts, advice in _REPLACED.items() if kind.startswith(starts)):
                raise card.error(f"{kind} elements are {advice}")
            raise unusable_cells(self.source, kind, "C3D" in kind or kind.startswith("SC"))
        lines = [line.rstrip(", \t") for line in card.lines]
        table = np.array(",".join(lines).split(","), dtype=np.int64)
        line_ends = np.cumsum([line.count(",") + 1 for line in lines])
        if len(table) != np.count_nonzero(line_ends % (1 + width) == 0) * (1 + width):
            raise ValueError(f"each {kind} element has a number and {width} nodes")
        table = table.reshape(-1, 1 + width)
        rows = np.full((len(table), 9), -1)
        rows[:, :width] = self._find(scope, "node", table[:, 1:])
        if corners == 2 and width == 3:  # writers differ on where the middle node goes
            nodes = self.points[rows[:, :3]]
            across = np.roll(nodes, 1, axis=1) - np.roll(nodes, 2, axis=1)
            is_second = np.linalg.norm(across, axis=2).argmax(axis=1) == 1
            rows[is_second, :3] = rows[is_second][:, [0, 2, 1]]
        return np.column_stack([table[:, 0], np.full(len(table), corners), rows])

    def _find(self, scope: _Scope, kind: str, labels: Ints) -> Ints:
        known = scope.labels[kind]
        found = known.searchsorted(labels).clip(0, len(known) - 1)
        for label in (labels[known[found] != labels] if len(known) else labels.ravel())[:1]:
            raise ModelError(
                f"{self.source}: {kind} {label} is used but never defined. Export the mesh again."
            )
        return scope.places[kind][found]

    def _members(self, scope: _Scope, kind: str, words: list[str], card: Card) -> Ints:
        """Words are labels or the names of sets, perhaps after an instance's name and a dot."""
        labels = [int(word) for word in words if word.isdecimal()]
        found = [np.empty((0, 2), int) if kind == "side" else self._find(scope, kind, np.array(labels, int))]
        for word in dict.fromkeys(word for word in words if not word.isdecimal()):
            name = key(word)
            owner = next((each for each in self.scopes if name.startswith(each + ".")), None)
            if (kind, name) in scope.sets:
                found += scope.sets[kind, name]
            elif owner is not None:
                rest = name[len(owner) + 1 :]
                found.append(
                    self._members(self.scopes[owner], kind, [rest if rest.isdecimal() else f'"{rest}"'], card)
                )
            else:
                raise card.error(f'there is no {kind} set "{word.strip(chr(34))}" before it.')
        members = np.concatenate(found)
        return members if kind == "side" else members[np.sort(np.unique(members, return_index=True)[1])]

    def _set(self, scope: _Scope, card: Card) -> None:
        kind = "node" if card.keyword == "NSET" else "element"
        owner = self.scopes[key(card.options["INSTANCE"])] if "INSTANCE" in card.options else scope
        if kind == "node" and "ELSET" in card.options:
            if card.lines:
                raise card.error("with ELSET it takes no data lines. List those nodes under another *NSET.")
            rows = self.rows[self._members(owner, "element", [card.options["ELSET"]], card)]
            members: np.ndarray = rows[rows >= 0]
        elif "GENERATE" in card.options:
            members = np.concatenate(
                [np.empty(0, int), *(_generated(owner, kind, row) for row in card.rows())]
            )
        else:
            members = self._members(owner, kind, card.words(), card)
        scope.add(kind, card.options[card.keyword], members)

    def _surface(self, scope: _Scope, card: Card) -> None:
        kind, name = card.choice("TYPE", "ELEMENT", "NODE", *_ANALYTICAL), card.options["NAME"]
        if "COMBINE" in card.options:
            scope.add("side", name, self._combined(scope, card))
        elif kind == "NODE":
            scope.add("node", name, self._members(scope, "node", [row[0] for row in card.rows()], card))
        elif kind == "ELEMENT":
            by_face = defaultdict(list)
            for word, face, *_ in ([*row, ""] for row in card.rows()):
                by_face[key(face)].append(word)
            for face, words in by_face.items():
                scope.add("side", name, self._faces(self._members(scope, "element", words, card), face, card))

    def _faces(self, elements: Ints, face: str, card: Card) -> Ints:
        if face in ("", "EDGE", "SPOS", "SNEG"):
            return self._outline(elements)
        if not re.fullmatch("[SE][1-4]", face) or (self.corners[elements] < int(face[1])).any():
            raise card.error(f"its elements have no side {face}. Name S1 to S4, or S1 to S3 on triangles.")
        ends = np.c_[np.full(len(elements), int(face[1]) - 1), int(face[1]) % self.corners[elements]]
        return np.take_along_axis(self.rows[elements], ends, axis=1)

    def _combined(self, scope: _Scope, card: Card) -> Ints:
        how = card.choice("COMBINE", "UNION", "INTERSECTION", "DIFFERENCE").lower()
        parts = [
            set(map(tuple, self._members(scope, "side", [word], card).tolist())) for word in card.words()
        ]
        return np.array(sorted(getattr(parts[0], how)(*parts[1:])), int).reshape(-1, 2)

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
                    qualified[kind, f"{self.instance_names[instance]}.{scope.spelling[name]}"] = members
        return plain | qualified


def _nodes(card: Card) -> Floats:
    """Rows of the label, x, y and z."""
    try:
        table = np.loadtxt(card.lines, delimiter=",", comments=None, ndmin=2)
        table = np.pad(table, ((0, 0), (0, 3)))[:, :4]
    except ValueError:  # rows of different lengths, blank fields or Fortran's exponents
        table = np.array([[*row, 0, 0, 0][:4] for row in card.numbers()])
    if (table[:, 0] != np.rint(table[:, 0])).any():
        raise ValueError("a node's number is not whole")
    system = card.choice("SYSTEM", "RECTANGULAR", "CYLINDRICAL", "SPHERICAL")
    if system == "SPHERICAL":
        radius, elevation = table[:, 1].copy(), np.radians(table[:, 3])
        table[:, 1], table[:, 3] = radius * np.cos(elevation), radius * np.sin(elevation)
    if system != "RECTANGULAR":
        turned = table[:, 1] * np.exp(1j * np.radians(table[:, 2]))
        table[:, 1], table[:, 2] = turned.real, turned.imag
    return table


def _generated(scope: _Scope, kind: str, row: list[str]) -> Ints:
    """Those that exist among the labels from a first to a last, in steps."""
    first, last, step = int(row[0]), int(row[1]), int([*row, ""][2] or 1) or 1
    if last < first or step < 0 or len(row) > 3:
        raise ValueError("GENERATE takes a first number, a last one and a step, on each line")
    within = slice(*scope.labels[kind].searchsorted([first, last + 1]))
    return scope.places[kind][within][(scope.labels[kind][within] - first) % step == 0]


def _placed(points: Floats, instance: Card | None) -> Floats:
    """An instance is moved, then turned about the axis through two points."""
    if instance is None:
        return points
    with instance.checked():
        for number, row in enumerate(instance.numbers()):
            if number == 0 and len(row) < 7:
                points = points + [*row, 0, 0][:3]
                continue
            row = [*row, *[0.0] * 6][:7]
            if row[6] == 0:
                continue
            origin, axis, angle = np.array(row[:3]), np.subtract(row[3:6], row[:3]), np.radians(row[6])
            axis *= 1 / float(np.linalg.norm(axis))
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
            if card.keyword in GENERATORS and (card.lines or card.keyword != "SYSTEM"):
                raise card.error("it cannot be read. Export a flat file that lists every node and element.")
            if card.keyword == "PART":
                current = parts[key(card.options["NAME"])] = []
            elif card.keyword == "INSTANCE":
                current = list(parts[key(card.options["PART"])])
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
    if sum(len(card.lines) for _, own, _ in instances for card in own) > MOST_LINES:
        raise ModelError(f"{path}: its instances expand to more than the limit of {MOST_LINES:,} lines.")
    reader = _Reader(str(path))
    for instance in instances or [(name, own, None) for name, own in parts.items()]:
        reader.read(*instance)
    reader.read("", model)
    raw = reader.mesh()
    for card in [card for card in cards if card.keyword in CONSTRAINTS][:1]:
        nodes = reader.rows[reader.corners > 2]
        points = reader.points[np.unique(nodes[nodes >= 0])]
        if len(points) and len(np.unique(np.rint(1e7 * points / np.ptp(points, axis=0).max()), axis=0)) < len(
            points
        ):
            raise card.error("febem cannot tie nodes together. Merge the coincident nodes, and export again.")
        raw.notes.append(f"*{card.keyword} is not read: only shared nodes join elements.")
    return raw
