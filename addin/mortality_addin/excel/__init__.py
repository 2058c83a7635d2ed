"""The Excel add-in: its VBA, its builder and installer, and the Python that xlwings calls."""
