"""Stage 2: cells -> cached marginals -> scores for each cell, with their provenance."""
