"""Indexed PNG images, for a page to hold inside itself."""

from __future__ import annotations

import base64
import struct
import zlib

import numpy as np

from febem.plots.figures import Indices


def png_address(image: Indices, colors: list[str]) -> str:
    """A data: address. Index 0 is white."""
    rows, columns = image.shape
    # Each row is stored as its difference from the one above, which is mostly zero.
    lines = np.full((rows, columns + 1), 2, np.uint8)
    lines[:, 1:] = image
    lines[1:, 1:] -= image[:-1]
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", columns, rows, 8, 3, 0, 0, 0),
        b"PLTE": bytes.fromhex("ffffff" + "".join(color[1:] for color in colors)),
        b"IDAT": packer.compress(lines.tobytes()) + packer.flush(),
        b"IEND": b"",
    }
    content = b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks.items()
    )
    return "data:image/png;base64," + base64.b64encode(content).decode()
