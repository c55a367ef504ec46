"""Members, their domains, and operations on their meshes."""
