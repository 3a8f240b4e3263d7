"""How good the estimates must be: each line's chance as the range of the task times widens."""

import argparse

import xarray as xr

import rald_analysis as rald

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scheduler", help="the address of a dask cluster; by default, this machine")
parser.add_argument("--small", action="store_true", help="few draws of the as-built line only")

if __name__ == "__main__":
    options, study, found = parser.parse_args(), rald.load_study(), []
    for percent in (5, 10) if options.small else (2, 5, 10, 15):
        result = rald.risk(
            study.with_changes({"uncertain": {"tasks.*.duration": f"±{percent}%"}}),
            layout="As-built" if options.small else None,
            draws=16 if options.small else 1024,
            parts="builds",
            out=f"reports/estimates-{percent}.nc",  # A second run goes on from these files.
            workers=2,
            client=options.scheduler,
        )
        found.append(result.to_xarray()["builds_all"].expand_dims(percent=[percent]))
    builds = xr.concat(found, "percent", join="outer")
    # An undecided draw is NaN. It counts as a failure here, so these shares are on the safe side.
    shares = builds.fillna(0).mean("draw").to_pandas().round(2)
    print(*study.notes, "The share of draws in which a line builds all models:", shares, sep="\n")
