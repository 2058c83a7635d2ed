"""Index processes, projection, simulation, bootstraps and backtests."""
