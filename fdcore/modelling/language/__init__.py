"""What users write, as immutable trees, and the passes over them.

From the bottom up: `constants` and `foreign` know other people's data; `expression` has the nodes;
`intake` is the way in for arrays; `arrays`, `choices` and `tasks` are grids of cells;
`constraints/` has the globals; `evaluation` and `scaling` are passes.

Imports `problem` alone: it knows no model.
"""
