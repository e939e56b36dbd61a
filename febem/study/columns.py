"""The outputs that a model gives, by column."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from febem.errors import ModelError, suggestion
from febem.model import Description, Liner
from febem.results.summary import PROBE_KEYS

_LINER = ("max_thrust", "min_thrust", "max_moment", "max_shear")
_BOLTS = ("max_tension", "bolts", "yielded")


def output_columns(model: Description) -> list[str]:
    """Known before any run, so that a mistyped name is found at once."""
    columns = [f"{name}.{key}" for name in model.probes for key in PROBE_KEYS] + ["yielded_area"]
    for name, support in model.supports.items():
        columns += [f"{name}.{key}" for key in (_LINER if isinstance(support, Liner) else _BOLTS)]
    columns += [f"{name}.{key}" for name in model.faults for key in ("max_slip", "max_opening")]
    return columns + ["safety_factor"] * bool(model.safety)


def require_columns(names: Iterable[str], known: Collection[str], source: str) -> None:
    """Refuse the first unknown name."""
    for name in names:
        if name not in known:
            raise ModelError(f'{source}: there is no column "{name}". {suggestion(str(name), known)}')
