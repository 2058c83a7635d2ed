"""Settings, and the way from a study's inputs to its results."""
