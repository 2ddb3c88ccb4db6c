"""Results as people read them: a sentence, a figure, a table. Pages and reports show the same."""
