"""Figures. Those that go to a file use no pyplot, and so need no display."""
