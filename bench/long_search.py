"""Whether memory levels off while clauses are learned: `python -m bench.long_search`.

It searches for a Golomb ruler that is far out of reach, and prints the peak memory as it goes.
"""

import argparse
import threading

import fdcore as fd
from bench.scaling import megabytes, peak_megabytes

MARKS = 16


def ruler():
    model = fd.Model()
    marks = model.int_vars(MARKS, 0, MARKS**2)
    distances = [marks[j] - marks[i] for j in range(MARKS) for i in range(j)]
    model.add(marks[0] == 0, marks[:-1] < marks[1:], fd.all_different(distances))
    model.minimize(marks[-1])
    return model


def report(interval, is_over):
    ticks = 0
    while not is_over.wait(interval):
        ticks += 1
        print(f"{ticks * interval:5.0f} s  {megabytes(peak_megabytes())}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    seconds = parser.parse_args().seconds
    is_over = threading.Event()
    threading.Thread(target=report, args=(seconds / 10, is_over), daemon=True).start()
    result = ruler().solve(learning=True, time_limit=seconds)
    is_over.set()
    print(f"{result.stats.nogoods:,} clauses learned, {megabytes(peak_megabytes())} at the end")


if __name__ == "__main__":
    main()
