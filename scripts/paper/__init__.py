"""The pages of results/, for reproduce.py."""
