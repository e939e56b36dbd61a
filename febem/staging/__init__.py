"""The model on its mesh: in-situ stress, and each stage's configuration, loads and equations."""
