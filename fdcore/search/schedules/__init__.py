"""Finds the schedule in a flat problem, and improves it by moves that only schedules have."""
