"""The bundled lexicons, their file format, and their builder."""
