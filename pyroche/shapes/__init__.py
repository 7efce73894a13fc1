"""Shapes: equilibria, their sequences and diagnostics, and meshes."""
