"""The paper's parameter study on the forty-task data: dead time, cost ratio and pool."""

import argparse

import rald_analysis as rald

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="a corner of the grid, in seconds")
parser.add_argument("--workers", type=int, help="worker processes; by default none")

if __name__ == "__main__":  # Worker processes import this file.
    options = parser.parse_args()
    grid = rald.sweep(
        rald.load_study("forty-tasks"),
        dead_time="0%,10%" if options.small else "0%:70%:10%",
        cost_ratio="2,1/30" if options.small else "2,1,30,1/30",
        scenarios=["base", "enlarged"],
        time_limit=60,
        workers=options.workers,
        out="reports/parameter-study.nc",
        progress=True,
    )
    lines = grid.squeeze("model", drop=True)
    base = lines.sel(scenario="base", drop=True)
    for measure in ("cost", "doubled", "tracks"):
        print(f"\n{measure}, base pool:\n{base[measure].to_pandas().round(1)}")

    rise = base["cost"] / base["cost"].shift(dead_time=1) - 1
    print("\nCost rise (%) for each step in dead time:")
    print((100 * rise.mean("cost_ratio")).to_series().dropna().round(1).to_string())

    saving = 1 - lines["cost"].sel(scenario="enlarged") / base["cost"]
    print(
        f"\nThe enlarged pool saves {saving.mean().item():.2%}, at most {saving.max().item():.2%}."
    )
    print(f"Wrote {rald.report(grid, 'reports/parameter-study.html')}")
