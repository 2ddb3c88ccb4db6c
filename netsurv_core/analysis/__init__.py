"""Questions put to the model. The answers are tables."""
