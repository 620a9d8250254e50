"""Runs a solver in a fresh process on one core. OR-Tools and highspy cannot share a process."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor


def keep_to_one_core():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), keep_to_one_core) as pool:
        return pool.submit(function, *arguments).result()
