"""Does a comparison depend on independence? `wording/verdict/` puts the answer into words."""
