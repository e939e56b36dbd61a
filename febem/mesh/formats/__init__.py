"""One reader for each kind of mesh. Each gives a RawMesh."""
