"""The "matched" coupling: a blend of copulas, and a small ensemble arranged to resemble it."""
