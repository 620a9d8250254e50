"""Local search with weighted violations, for a first solution and then for better ones."""
