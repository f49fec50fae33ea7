"""Replay the past, to see whether intervals hold and which method to use.

reforecasts (a backbone at each origin) -> replay (each of the methods against the outcomes, as
cases) -> aggregates, with their uncertainty -> advice, figures and page.
"""
