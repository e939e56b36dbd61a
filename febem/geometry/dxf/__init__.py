"""Outlines and open lines from DXF drawings."""

from febem.geometry.dxf.section import read_line, read_lines, read_loop

__all__ = ["read_line", "read_lines", "read_loop"]
