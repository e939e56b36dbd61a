"""The in-situ state, stages, load steps and Newton iteration."""
