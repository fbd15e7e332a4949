"""Meshes of triangles."""
