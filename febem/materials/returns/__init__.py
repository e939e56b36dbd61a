"""Return mappings of isotropic rock."""
