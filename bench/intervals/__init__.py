"""Schedules and routes, in the terms of fdcore and in those of CP-SAT."""
