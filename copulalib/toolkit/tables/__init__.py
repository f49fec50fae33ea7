"""Data frames -> labelled arrays: what each column is, quantile levels, calendars and items."""
