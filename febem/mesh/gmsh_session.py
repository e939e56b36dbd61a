"""A private Gmsh model. Gmsh keeps one global state, which the caller's own script may be using."""

from __future__ import annotations

import re
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from febem.errors import ModelError
from febem.mesh.process_state import keeping_locale_and_limits, keeping_signals_and_environment

_LOCK = threading.RLock()
# One thread makes meshes reproducible.
_OPTIONS = {"General.Terminal": 0, "General.AbortOnError": 2, "General.NumThreads": 1}
_DEBIAN = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxft2 libfontconfig1 libxinerama1 libgomp1"
)
_FEDORA = "mesa-libGLU libglvnd-glx libXrender libXcursor libXfixes libXft fontconfig libXinerama libgomp"
_HOW_TO_GET = """Gmsh is not installed. febem needs it to mesh shapes and .geo scripts.
  Install it with: pip install gmsh
  On ARM Linux, where pip has none: conda install -c conda-forge python-gmsh
    or sudo apt-get install python3-gmsh, with a virtual environment made with --system-site-packages
  On ARM Windows: install febem in an x64 Python
  Or mesh on another machine (febem mesh MODEL.toml), and give its mesh.msh as mesh.file"""


@contextmanager
def gmsh_session(source: str = "Gmsh") -> Iterator[Any]:
    """The gmsh module, silent, on an empty model, with default options. Its errors start with `source`."""
    gmsh = _imported()
    with _LOCK, ExitStack() as cleanup:
        if gmsh.isInitialized():
            cleanup.enter_context(_set_aside(gmsh))
        else:
            cleanup.enter_context(keeping_locale_and_limits())
            with keeping_signals_and_environment():
                gmsh.initialize(readConfigFiles=False, interruptible=False)
            cleanup.callback(_finalize, gmsh)
        for name, value in _OPTIONS.items():
            gmsh.option.setNumber(name, value)
        gmsh.model.add(f"febem-{uuid.uuid4().hex}")
        try:
            yield gmsh
        except Exception as error:
            if type(error) is not Exception:  # Gmsh raises nothing more specific
                raise
            raise ModelError(f"{source}: {error}") from None


def _imported() -> Any:
    try:
        import gmsh
    except ImportError:
        raise ModelError(_HOW_TO_GET) from None
    except OSError as error:
        raise ModelError(
            f"Gmsh cannot load a system library ({error}). Install those it needs.\n"
            f"  Debian, Ubuntu: sudo apt-get install {_DEBIAN}\n"
            f"  Fedora, RHEL: sudo dnf install {_FEDORA}"
        ) from None
    return gmsh


def _finalize(gmsh: Any) -> None:
    # A handler remembered from the caller's earlier use of Gmsh would be put back, and fail in a thread.
    remembered, gmsh.prev_interrupt_handler = gmsh.prev_interrupt_handler, None
    try:
        with keeping_signals_and_environment():
            gmsh.finalize()
    finally:
        gmsh.prev_interrupt_handler = remembered


@contextmanager
def _set_aside(gmsh: Any) -> Iterator[None]:
    """Hide the caller's options and script variables; bring them back afterwards, with the current model."""
    current, models, views = gmsh.model.getCurrent(), gmsh.model.list(), set(gmsh.view.getTags())
    variables = {name: _variable(gmsh, name) for name in gmsh.parser.getNames()}
    box = [[gmsh.option.getNumber(f"General.{end}{axis}") for axis in "XYZ"] for end in ("Min", "Max")]
    terminal = gmsh.option.getNumber("General.Terminal")
    gmsh.option.setNumber("General.Terminal", 0)
    options = _changed_options(gmsh)
    try:
        _restore_defaults(gmsh)
        gmsh.parser.clear()
        yield
    finally:
        gmsh.option.setNumber("General.Terminal", 0)
        for view in set(gmsh.view.getTags()) - views:
            gmsh.view.remove(view)
        _restore_defaults(gmsh)
        # Default element sizes follow the last box that was drawn, in whichever model.
        gmsh.model.add(f"febem-{uuid.uuid4().hex}")
        for corner in box:
            gmsh.model.geo.addPoint(*corner)
        gmsh.model.geo.synchronize()
        for name in gmsh.model.list()[len(models) :]:
            gmsh.model.setCurrent(name)
            gmsh.model.remove()
        if current in models:
            gmsh.model.setCurrent(current)
        gmsh.parser.clear()
        for name, (setter, value) in variables.items():
            setter(name, value)
        for name, (setter, values) in options.items():
            setter(name, *values)
        gmsh.option.setNumber("General.Terminal", terminal)


def _variable(gmsh: Any, name: str) -> tuple[Any, Any]:
    if len(numbers := gmsh.parser.getNumber(name)):
        return gmsh.parser.setNumber, list(numbers)
    return gmsh.parser.setString, gmsh.parser.getString(name)


def _changed_options(gmsh: Any) -> dict[str, tuple[Any, tuple[Any, ...]]]:
    """The setter and value of each option that is off its default. Only an option file lists them."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "changed.opt"
        gmsh.write(str(file))
        listing = file.read_text(encoding="utf-8", errors="replace")
    option, changed = gmsh.option, {}
    for name, opener in re.findall(r"^([A-Z][\w.\[\]]+) = (.)", listing, flags=re.MULTILINE):
        with suppress(Exception):  # colour tables have no getter
            if opener == '"':
                changed[name] = (option.setString, (option.getString(name),))
            elif opener == "{":
                changed[name] = (option.setColor, tuple(option.getColor(name)))
            else:
                changed[name] = (option.setNumber, (option.getNumber(name),))
    return changed


def _restore_defaults(gmsh: Any) -> None:
    # Restoring also deletes the files that these two options name, which hold the user's preferences.
    for name in ("General.SessionFileName", "General.OptionsFileName"):
        gmsh.option.setString(name, f".febem-{uuid.uuid4().hex}")
    gmsh.option.restoreDefaults()
    gmsh.option.setNumber("General.Terminal", 0)
