"""Reference cells: the one copy of their shape functions, quadrature and facets."""
