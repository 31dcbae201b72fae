"""A solution as fields to look at: what to show, where to sample it, and on which cells."""
