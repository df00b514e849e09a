"""Compiled kernels, ragged arrays and parallel workers. Private to nsst."""
