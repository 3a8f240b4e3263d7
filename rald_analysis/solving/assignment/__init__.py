"""Does a given line build a model?

`fixed_line` describes the line, and `reach` adds each operation's earliest and latest station.
`plans` is the entry: it tries `greedy`, and then `exact`, where CP-SAT takes turns with
`random_fill`. Only `reach`, `exact` and a track that is too slow can prove that there is no plan.
`variables` is the part of a program that places copies, and `timeline` adds their order in a cell.
For a plan that people will see, `levelling` looks for a more even one, and `cells` shares each
cell's work among its robots.
"""
