"""A script for the Python inside ParaView. It imports nothing from this package."""
