"""The regression model on a partition: its covariates, its fits, and how far to trust them."""
