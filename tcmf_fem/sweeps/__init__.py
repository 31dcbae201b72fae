"""Parameter runs: a plan of cases, the workers that compute them, and their folder."""
