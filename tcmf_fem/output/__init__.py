"""Tables, documents, VTU files and figures. They take plain data and know no result class."""
