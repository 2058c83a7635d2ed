"""Results as a plain description of sheets, and its writer."""
