"""Stage 4: results -> tables, figures, sentences and pages. Nothing here computes a result."""
