"""Figures. They use no pyplot, so they need no display and leave a caller's own alone."""
