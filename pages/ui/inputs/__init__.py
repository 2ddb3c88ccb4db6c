"""The Data page's controls: uploads, columns, filters and populations."""
