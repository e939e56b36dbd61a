"""Where each kind of support stands, and the elements that model it."""
