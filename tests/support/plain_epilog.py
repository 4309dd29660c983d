"""Random EpiLog projects, and what EpiLog's description says that they compute.

This shares no code with the package. Distances are taken on an endless grid, and not by counting hops.
"""

import random
import zipfile
from itertools import product

from sbml_text import apply, levels, sbml

TOPS = {"a": 2, "b": 1, "c": 1, "pos": 1, "near": 2, "far": 1}
INTERNAL, INTEGRATED = ("a", "b", "c"), ("near", "far")
WRAPS = {"Rectangular": (0, 0), "Horizontal": (1, 0), "Vertical": (0, 1), "Torus": (1, 1)}
AXIAL = {
    "HexagonOddQ": lambda x, y: (x, y - x // 2),
    "HexagonEvenQ": lambda x, y: (x, y - (x + 1) // 2),
    "HexagonOddR": lambda x, y: (x - y // 2, y),
    "HexagonEvenR": lambda x, y: (x - (y + 1) // 2, y),
}


class Project:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.topology, self.border = rng.choice(list(AXIAL)), rng.choice(list(WRAPS))
        self.size = [rng.choice([2, 4] if wraps else [2, 3, 5]) for wraps in WRAPS[self.border]]
        self.cells = range(self.size[0] * self.size[1])
        self.models = [self._model(TOPS), self._model([node for node in TOPS if node != "c"])]
        kinds = rng.choice([[0], [0, 0, 1], [0, 0, 1, 1, None]])
        self.model_of = [0] + [rng.choice(kinds) for _ in self.cells[1:]]
        self.functions = {(n, k): self._function() for n in INTEGRATED for k in range(1, TOPS[n] + 1)}
        self.initial = {node: [rng.randint(0, top) for _ in self.cells] for node, top in TOPS.items()}
        self.perturbations = [
            (rng.choice(["a", "c", "pos"]), rng.choice([(0, 0), (1, 1), (0, 1)]), rng.sample(self.cells, 2))
            for _ in range(rng.randint(0, 2))
        ]

    def _model(self, nodes):
        rng, own = self.rng, [node for node in nodes if node in INTERNAL]
        # For each level, the first of these that holds gives the target: (node, level that it must equal).
        rules = {n: [((rng.choice(list(nodes)), rng.randint(0, 1)), k) for k in (TOPS[n], 1)] for n in own}
        moves = [f"{node}[{sign}]" for node in own for sign in "+-" if rng.random() < 0.9]
        classes = [[], [], []]
        for move in moves:
            rng.choice(classes).append(move)
        return {"nodes": list(nodes), "rules": rules, "classes": rng.choice([[own], classes])}

    def _function(self):
        """Counts that must all hold, each as (signals, least, most). A signal is (node, level, range)."""
        rng = self.rng

        def signal():
            node = rng.choice([*INTERNAL, "near"])
            level = rng.randint(0 if node == "c" else 1, TOPS[node])
            return node, level, rng.choice(["1", "0", "2", "0:1", "1:2", "2:", ":2", ":4"])

        bounds = [(1, None), (2, None), (None, 1), (2, 3)]
        return [
            ([signal() for _ in range(rng.randint(1, 3))], *rng.choice(bounds))
            for _ in range(rng.randint(1, 2))
        ]

    def write(self, path):
        lines = [f"SB {key} model{key}.sbml 1 2 3" for key in (0, 1)]
        lines += [
            "SN only",
            f"GD {self.size[0]} {self.size[1]} {self.topology}",
            f"RL {self.border}",
            "AS 1.0",
        ]
        lines += [f"GM {key} {cell}" for cell, key in enumerate(self.model_of) if key is not None]
        lines += [
            f"IC {n} {level} {cell}" for n, row in self.initial.items() for cell, level in enumerate(row)
        ]
        for (node, level), counts in self.functions.items():
            parts = (
                " | ".join(f"{n}:{k}[{span}]" for n, k, span in signals)
                + (f", min={least}" if least else "")
                + (f", max={most}" if most else "")
                for signals, least, most in counts
            )
            lines.append(f"IF  {node} {level} " + " & ".join(f"{{{part}}}" for part in parts))
        lines += [
            f"PR {key} " + ":".join(map(",".join, each["classes"])) for key, each in enumerate(self.models)
        ]
        for node, (low, high), cells in self.perturbations:
            lines.append(f"PT ({node} [{low},{high}]) 0 0 0 {cells[0]},{cells[1]}")
        with zipfile.ZipFile(path, "w") as packed:
            packed.writestr("config.txt", "\n".join(lines))
            for key, model in enumerate(self.models):
                species = {n: levels(TOPS[n], str(n not in INTERNAL).lower()) for n in model["nodes"]}
                transitions = [
                    (node, 0, {apply("eq", *test): level for test, level in reversed(terms)})
                    if terms[0][0] == terms[1][0]
                    else (node, 0, {apply("eq", *test): level for test, level in terms})
                    for node, terms in model["rules"].items()
                ]
                packed.writestr(f"models/model{key}.sbml", sbml(species, *transitions))
        return path

    def _ring(self, cell, nearest, farthest):
        (width, height), (wraps_x, wraps_y), axial = self.size, WRAPS[self.border], AXIAL[self.topology]
        found, (y, x) = set(), divmod(cell, width)
        for there in product(range(x - farthest, x + farthest + 1), range(y - farthest, y + farthest + 1)):
            dq, dr = (one - other for one, other in zip(axial(*there), axial(x, y), strict=True))
            is_inside = (wraps_x or 0 <= there[0] < width) and (wraps_y or 0 <= there[1] < height)
            if is_inside and nearest <= max(abs(dq), abs(dr), abs(dq + dr)) <= farthest:
                found.add(there[1] % height * width + there[0] % width)
        return found

    def _range(self, cell, span):
        first, colon, last = span.partition(":")
        if not first:
            return self._ring(cell, 1, int(last))
        nearest, farthest = int(first), int(last or (max(self.size) if colon else first))
        return self._ring(cell, nearest, farthest) - self._ring(cell, 0, nearest - 1)

    def _holds(self, counts, grid, cell):
        for signals, least, most in counts:
            senders = {
                c for n, k, span in signals for c in self._range(cell, span) if grid[c].get(n, -1) >= k
            }
            if not (least or 0) <= len(senders) <= (most or len(grid)):
                return False
        return True

    def _clamped(self, cell, node, level):
        own = self.models[self.model_of[cell]]["nodes"]
        for name, (low, high), _ in [
            each for each in self.perturbations if cell in each[2] and each[0] in own
        ][-1:]:
            level = min(max(level, low), high) if name == node else level
        return level

    def _next(self, grid, cell):
        model, new = self.models[self.model_of[cell]], dict(grid[cell])
        for node in INTEGRATED:
            holding = (
                k for k in range(1, TOPS[node] + 1) if self._holds(self.functions[node, k], grid, cell)
            )
            new[node] = next(holding, 0)
        steps = {}
        for node, terms in model["rules"].items():
            target = self._clamped(cell, node, next((k for (n, level), k in terms if new[n] == level), 0))
            if target != new[node]:
                steps[node] = 1 if target > new[node] else -1
        for members in model["classes"]:
            if moving := [
                n for n in steps if n in members or f"{n}[{'+' if steps[n] > 0 else '-'}]" in members
            ]:
                return new | {node: new[node] + steps[node] for node in moving}
        return new

    def history(self, steps):
        """At each step, each internal component's digits, with 0 where a cell lacks it."""
        grid = [
            {}
            if key is None
            else {n: self._clamped(c, n, self.initial[n][c]) for n in self.models[key]["nodes"]}
            for c, key in enumerate(self.model_of)
        ]
        for _ in range(steps):
            yield {node: "".join(str(cell.get(node, 0)) for cell in grid) for node in INTERNAL}
            grid = [own and self._next(grid, cell) for cell, own in enumerate(grid)]
