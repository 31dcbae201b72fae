"""The hypernetted-chain closure, which turns the solutions of ``hnc/`` into densities."""
