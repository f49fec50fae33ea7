"""Labelled arrays -> answers: `couple`, `forecast`, and the `Paths` that they lead to."""
