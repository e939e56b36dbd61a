"""Model files: their text, their TOML, and warnings about values that are probably not meant."""
