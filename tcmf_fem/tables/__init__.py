"""Reading users' tables of measured densities."""
