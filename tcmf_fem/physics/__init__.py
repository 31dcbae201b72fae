"""The systems, their undisturbed layers, the test charge and physical units."""
