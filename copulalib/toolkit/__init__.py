"""For a forecaster's own tables: files -> tables -> paths -> backtest.

The method does not need it, and the paper's notebooks can be read without it.
"""
