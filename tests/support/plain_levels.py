"""Random networks with levels on a ring, and a plain simulator for them that holds each level as a number.

It shares no code with the package. A state is a tuple with a tuple of levels for each node.
"""

import operator
import random
from collections import Counter
from dataclasses import dataclass
from itertools import product

SIGNS = {">=": operator.ge, ">": operator.gt, "<": operator.lt, "<=": operator.le, "==": operator.eq}


@dataclass
class Case:
    """`a` and `b` are timed, `i` is a free input, and `x` is instantaneous."""

    tops: dict
    cells: int
    rules: dict  # node -> level -> (text, function of the state and the cell)
    holds: dict  # node -> (lowest, highest)

    def table(self):
        """The keys of the model file."""
        return {
            "nodes": {node: "input" if node == "i" else "protein" for node in self.tops},
            "levels": self.tops,
            "rules": {node: {k: text for k, (text, _) in each.items()} for node, each in self.rules.items()},
            "instantaneous": ["x"],
        }

    def allowed(self, node):
        low, high = self.holds.get(node, (0, self.tops[node]))
        return range(low, high + 1)

    def clamped(self, node, level):
        return min(max(level, self.allowed(node)[0]), self.allowed(node)[-1])

    def target(self, node, state, cell):
        named = dict(zip("abix", state, strict=False))
        holding = [level for level, (_, holds) in self.rules[node].items() if holds(named, cell)]
        return self.clamped(node, max(holding, default=0))

    def settled(self, state):
        held = tuple(tuple(self.clamped(n, v) for v in row) for n, row in zip("abi", state, strict=False))
        return (*held, tuple(self.target("x", held, cell) for cell in range(self.cells)))

    def updated(self, state, turns):
        """The state once some (node's index, cell) have each moved one level, all at once."""
        rows = [list(row) for row in state]
        for node, cell in turns:
            level, target = state[node][cell], self.target("ab"[node], state, cell)
            rows[node][cell] += (target > level) - (target < level)
        return self.settled(rows)

    def turns(self):
        return list(product(range(2), range(self.cells)))

    def step(self, state):
        return self.updated(state, self.turns())

    def starts(self):
        rows = [product(self.allowed(node), repeat=self.cells) for node in "abi"]
        return [self.settled(state) for state in product(*rows)]

    def basins(self):
        """Each attractor, as a set of states, with its number of starts."""
        following, sizes = {state: self.step(state) for state in self.starts()}, Counter()
        for state in following:
            path = []
            while state not in path:
                path.append(state)
                state = following[state]
            sizes[frozenset(path[path.index(state) :])] += 1
        return dict(sizes)


def random_case(seed, cells, tops=None):
    rng = random.Random(seed)
    few = {"a": rng.randint(2, 3), "b": rng.randint(1, 2), "i": rng.randint(1, 2), "x": rng.randint(1, 3)}
    tops = tops or few

    def atom(nodes):
        node = rng.choice(nodes)
        level, kind = rng.randint(1, tops[node]), rng.choice([*SIGNS, "bare", "alias", "near", "count"])

        def heard(state, cell):
            return sum(state[node][n] >= level for n in {(cell - 1) % cells, (cell + 1) % cells} - {cell})

        if kind in SIGNS:
            return f"{node} {kind} {level}", lambda state, cell: SIGNS[kind](state[node][cell], level)
        if kind == "alias" and tops[node] > 1:
            return f"{node}_b{level}", lambda state, cell: state[node][cell] >= level
        if kind == "near":
            return f"near({node} >= {level})", lambda state, cell: heard(state, cell) > 0
        if kind == "count":
            return f"count({node} >= {level}) == 1", lambda state, cell: heard(state, cell) == 1
        return node, lambda state, cell: state[node][cell] > 0

    def rule(nodes):
        (one, first), (other, second) = atom(nodes), atom(nodes)
        if rng.random() < 0.5:
            return f"{one} & !({other})", lambda *at: first(*at) and not second(*at)
        return f"{one} | {other}", lambda *at: first(*at) or second(*at)

    rules = {
        node: {
            k: rule("abi" if node == "x" else "abix") for k in range(1, tops[node] + 1) if rng.random() < 0.8
        }
        for node in "abx"
    }
    held = rng.sample(list(tops), rng.choice([0, 0, 1, 2]))
    holds = {node: tuple(sorted(rng.choices(range(tops[node] + 1), k=2))) for node in held}
    return Case(tops, cells, rules, holds)
