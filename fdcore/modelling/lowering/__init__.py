"""From expressions to a flat problem. Imports `language` and `problem`."""
