"""Made-up cohorts in which the truth is known, and studies of many of them."""
