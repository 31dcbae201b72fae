"""The discretisation: grid, mesh, weak form, Newton's method and error estimates."""
