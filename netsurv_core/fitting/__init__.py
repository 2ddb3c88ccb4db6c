"""Who is in which cell, the cached fits, the running of a test, and the threads behind them."""
