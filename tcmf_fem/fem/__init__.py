"""The weak form, its assembly by scikit-fem, Newton's method and the error estimate."""
