"""fdcore against CP-SAT and HiGHS, on optimisation models written for this project."""
