"""Bytes -> a data frame: encodings, separators, sheets, numbers and dates."""
