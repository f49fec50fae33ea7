"""Compiled loops. Import them inside functions, since numba takes a while to load.

numba's disk cache notices a change only in a kernel's own file, so no kernel calls across files.
Every kernel releases the GIL, which is what lets threads score cells in parallel.
"""
