"""Other programs on the same meshes. These run in their own environment, without febem."""
