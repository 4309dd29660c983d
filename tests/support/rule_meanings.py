"""What a rule computes, for comparison with a Python function."""

from itertools import product

from segpol_abm.network.expression import evaluate


def truth_table(rule, names):
    rows = product([False, True], repeat=len(names))
    return [evaluate(rule, lambda leaf, row=row: row[names.index(leaf.node)]) for row in rows]


def assert_means(rule, names, meaning):
    assert truth_table(rule, names) == [bool(meaning(*row)) for row in product([0, 1], repeat=len(names))]
