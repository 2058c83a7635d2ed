"""Age-period-cohort models: their specifications, the one engine that fits them, and its results."""
