"""Every documented name of the first release still exists, and takes what it took. More may be added.

`public_names.json` was written from that release (commit 05459cf). Add to it, but never remove from it.
"""

import json
from pathlib import Path

from release.public_surface import surface

PINNED = json.loads(Path(__file__).with_name("public_names.json").read_text(encoding="utf-8"))


def test_the_first_releases_names_remain(tmp_path):
    present = surface(tmp_path)
    # A key that was required may gain a default: whoever gave it still can.
    present["model file"] = [
        *present["model file"],
        *(fact.partition(" = ")[0] + " = required" for fact in present["model file"]),
    ]
    # A key that was required may since have been given a default.
    present = {
        part: {*facts, *(f"{fact.partition(' = ')[0]} = required" for fact in facts if " = " in fact)}
        for part, facts in present.items()
    }
    lost = [
        f"{part}: {fact}" for part, facts in PINNED.items() for fact in facts if fact not in present[part]
    ]
    assert not lost, "\n".join(lost)
