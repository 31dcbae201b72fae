"""What goes beyond the paper's finite-element code, each in a folder of its own.

A solve or a profile of the paper's problem imports none of them.
"""
