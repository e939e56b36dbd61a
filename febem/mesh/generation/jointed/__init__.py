"""Meshes that follow thousands of joints, made by whole arrays: snap, divide the lines, triangulate."""
