"""A new model is coming. Does the as-built line cope, and what does it cost if not?"""

import argparse

import rald_analysis as rald

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="one case only")
options = parser.parse_args()

study = rald.load_study()
print(*study.notes, sep="\n")

for growth in (1.1,) if options.small else (1.0, 1.05, 1.1, 1.2):
    # The successor of Model 3 has the same tasks, with more weld spots and studs.
    tasks = {
        name: {"Successor": {"copies": round(work.copies * growth), "duration": work.duration}}
        for name, task in study.tasks.items()
        if (work := task.work.get("Model 3"))
    }
    future = study.with_changes({"models": {"Successor": {}}, "tasks": tasks})
    print(f"\nWith {growth - 1:.0%} more copies:")

    fit = rald.check(future, "As-built", "Successor").cells["Successor"]
    print(f"  {fit.explanation.text if fit.explanation else f'The verdict is {fit.verdict}.'}")

    retrofit = rald.retrofit(future, "As-built", "Successor")
    print(f"  A retrofit costs {retrofit.cost}; a new line {rald.solve(future).cost}.")
    for change in retrofit.changes:
        print(f"    station {change.station}: {change.action}")

print(f"\nWrote {rald.report(retrofit, 'reports/new-model.html')}")
