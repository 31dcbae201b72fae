"""The model: systems, their undisturbed layers, and the problem of one test charge."""
