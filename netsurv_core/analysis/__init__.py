"""One module for each question that is asked of the fits. Each returns numbers and records."""
