"""The compiled kernels behind the forests."""
