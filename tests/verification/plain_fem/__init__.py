"""The solver behind the verification table's "Plain FEM" values: `make plain-fem`.

It shares no code with febem, and differs in method: a huge truncated domain in place of boundary elements, a
meshed stratum in place of a fault, tangents by differences, and SciPy's SuperLU. Tension is positive here,
and stress is (xx, yy, zz, xy).
"""
