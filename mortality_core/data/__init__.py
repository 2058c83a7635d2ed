"""Deaths and exposures: the data type, its readers and the bundled sample."""
