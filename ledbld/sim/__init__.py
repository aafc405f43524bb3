"""The simulated host: ports with a chip model behind them."""
