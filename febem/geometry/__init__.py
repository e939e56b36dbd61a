"""Outlines as exact lines and arcs, from shapes and from DXF drawings."""
