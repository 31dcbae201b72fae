"""Tables, documents, VTU files and figures. They take plain data and know no result class.

An argument ``about`` is what a result says of itself, usually its ``to_dict()``. In that, "model"
holds the geometry, wall and ions in reduced units, and "system" holds the physical units or None.
"""
