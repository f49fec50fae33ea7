"""Stage 1: tasks and their sources -> cells."""
