"""Users' own tables: reading them, lining them up by label, and the paths that come out."""
