"""Return mappings of planes of weakness, alone and in series with the rock."""
