"""The tunnel's face: closure against the distance from it, and the release that a distance stands for."""
