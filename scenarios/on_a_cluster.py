"""What a faster line costs: a sweep of cycle times on a dask cluster."""

import argparse

from distributed import Client

import rald_analysis as rald

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scheduler", help="its address; by default, workers on this machine")
parser.add_argument("--small", action="store_true", help="three cells only")

if __name__ == "__main__":  # Worker processes import this file.
    options = parser.parse_args()
    client = Client(options.scheduler) if options.scheduler else None
    # Loading a part takes as long at any pace, so the handling times are fixed, not shares.
    study = rald.load_study().with_changes({"line.dead_time": 584, "line.track_time": 116.8})
    grid = rald.sweep(
        study,
        "Model 1" if options.small else None,
        cycle_time="1100:1300:100" if options.small else "1000:1400:20",
        client=client,
        workers=2,  # Used only without a client.
        out="reports/cycle-times.nc",
        progress=True,
    )
    print(*study.notes, "Cost by cycle time:", grid["cost"].to_pandas().T, sep="\n")
