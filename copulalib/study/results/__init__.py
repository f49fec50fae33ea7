"""Stage 3: scores -> skills, intervals, the audit, and verdicts on the paper's claims."""
