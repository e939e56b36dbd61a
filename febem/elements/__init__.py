"""The families of elements: solids, interfaces, beams, bolts and boundary element regions."""
