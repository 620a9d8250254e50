"""Plain data: a flat problem, a query and the options.

Every front end produces them, and any thread or process can load them. Imports `errors`, `domain`.
"""
