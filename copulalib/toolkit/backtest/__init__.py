"""Replay the past, to see whether intervals hold and which method to use.

reforecasts (a backbone at each origin) -> replay (each of the methods against the outcomes, as
cases) -> aggregates, with their uncertainty -> a diagnosis of each row -> advice, with its
choice of method and its remedies -> figures and page.
"""
