"""The groups that a design makes, their cached fits, and the threads that solve them."""
