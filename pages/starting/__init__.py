"""Start the server, and have the first screen ready. This may use all the rest of `pages`."""
