"""The fast kernel: the same discrete problem on a grid, one coordinate at a time."""
