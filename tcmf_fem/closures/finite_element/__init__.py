"""The two closures that solve one test charge at each height, by finite elements."""
