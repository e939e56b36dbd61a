"""The laws of supports: a liner's section and its capacity, and the steel and grout of bars."""
