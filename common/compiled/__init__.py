"""Compiled code: numba, its cache and threads, vector instructions, and BLAS."""
