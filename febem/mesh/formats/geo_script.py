"""A copy of a Gmsh script that builds the same model, but does not save, draw, print or quit."""

from __future__ import annotations

import re
from pathlib import Path

from febem.model.reading.text import decode, read_bytes

_REST = r'(?:"[^"\n]*"|[^;"])*;'
_STATEMENTS = re.compile(
    rf"""
      //[^\n]* | /\*.*?\*/ | "[^"\n]*"
    | (?P<quit>\bExit\b[\s\d]*;)
    | (?P<dropped>\b(?:Save|Print|Draw|Sleep)\b(?!\s*[=.\[]){_REST}
        | \bGeneral\.(?:Terminal|AbortOnError|Verbosity|LogFileName)\s*={_REST})
    | (?P<solid>\bMesh\s+3\s*;)
    | (?P<space>\u00a0)
    | (?P<folder>\bCurrentDir(?:ectory)?\b)
    | \b(?P<verb>Include|Merge)\b\s*(?P<file>(?:"[^"\n]*"|[^;"])+?)\s*;
    | \b(?P<function>ShapeFromFile|ListFromFile|FileExists)\s*\((?P<argument>"[^"\n]*"|\s*\w+\s*)\)
    """,
    re.VERBOSE | re.DOTALL,
)
_WORDS = re.compile(r'//[^\n]*|/\*.*?\*/|"[^"\n]*"|([\w.]+)', re.DOTALL)


class Script:
    """The copies of a script and of those that it includes, in UTF-8 and with their lines in place."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.folder, self.sets_order, self.is_structured = folder, False, False
        self.copies: dict[Path, str] = {}
        self.main = self._copied(path)

    def restored(self, message: str) -> str:
        """One of Gmsh's messages, with the user's own file names."""
        for path, copy in self.copies.items():
            message = message.replace(f"'{copy}'", path.name)
        return message

    def _copied(self, path: Path) -> str:
        if path not in self.copies:
            copy = self.folder / f"{len(self.copies)}.geo"
            self.copies[path] = copy.as_posix()
            text = decode(read_bytes(path), str(path))
            words = set(_WORDS.findall(text))
            self.sets_order |= bool(words & {"SetOrder", "Mesh.ElementOrder"})
            self.is_structured |= bool(words & {"Transfinite", "Layers"})  # which override sizes
            # Gmsh drops a last line that does not end.
            copy.write_bytes(
                (_STATEMENTS.sub(lambda found: self._edited(found, path.parent), text) + "\n").encode()
            )
        return self.copies[path]

    def _edited(self, found: re.Match[str], home: Path) -> str:
        folder = f'"{home.as_posix()}/"'
        if found["verb"]:
            file = re.sub(r"\bCurrentDir(ectory)?\b", lambda _: folder, found["file"])
            edited = f"{found['verb']} {self._located(file, home, found['verb'] == 'Include')};"
        elif found["function"]:
            edited = f"{found['function']}({self._located(found['argument'], home, False)})"
        elif found.lastgroup:
            edited = {"quit": "Abort;", "dropped": "", "space": " ", "solid": "Mesh 2;", "folder": folder}[
                found.lastgroup
            ]
        else:
            return found.group()
        return edited + "\n" * (found.group().count("\n") - edited.count("\n"))

    def _located(self, expression: str, home: Path, is_script: bool) -> str:
        """A file name that was relative to the original script."""
        if not re.fullmatch(r'"[^"]*"', expression):
            name = " ".join(expression.split("\n"))
            is_absolute = f'!StrCmp(StrSub({name}, 0, 1), "/") || StrFind({name}, ":")'
            return f'StrChoice({is_absolute}, Str({name}), StrCat("{home.as_posix()}/", {name}))'
        path = home / expression[1:-1].replace("\\", "/")
        if is_script or (path.suffix.lower() == ".geo" and path.exists()):
            return f'"{self._copied(path.resolve())}"'
        return f'"{path.as_posix()}"'
