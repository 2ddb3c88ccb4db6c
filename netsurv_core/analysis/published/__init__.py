"""Published figures under dependence, with no patients."""
