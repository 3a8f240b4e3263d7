"""`python -m tests.hunt`: every judge on many seeds."""

import argparse
import collections
import math
import sys
from functools import partial

from rald_analysis.runtime.jobs import Workers, all_cores
from tests.hunt.judges import JUDGES, share_of_seeds, trial


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("judges", nargs="*", help="by default all; a named one gets all the seeds")
    parser.add_argument("--seeds", type=int, default=400, help="studies for each quick judge")
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--workers", type=int, default=all_cores())
    options = parser.parse_args()
    judges = [judge for judge in JUDGES if judge.__name__ in (options.judges or [judge.__name__])]
    counts = {
        judge: options.seeds if options.judges else math.ceil(options.seeds * share_of_seeds(judge))
        for judge in judges
    }
    tasks = [
        partial(trial, judge, options.first + number)
        for number in range(options.seeds)
        for judge in judges
        if number < counts[judge]
    ]
    claims, failures = collections.Counter(), 0
    with Workers(options.workers, progress=True) as pool:
        for finished in pool.stream("Hunting", len(tasks), tasks):
            checked, failure = finished.result()
            claims += checked
            if failure:
                failures += 1
                print(failure, flush=True)
    print(", ".join(f"{count:,} x {claim}" for claim, count in claims.most_common()))
    print(f"{len(tasks):,} trials, {claims.total():,} claims checked, {failures} failed.")
    return int(failures > 0 or not claims)


if __name__ == "__main__":
    sys.exit(main())
