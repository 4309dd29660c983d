"""A slow, plain simulator, written from the manual alone, against which both engines are checked.

It shares no code with the package, so a fault in what the engines share shows up as a disagreement.
Timing is synchronous. A rule is True, False, or one of these tuples:

    ("node", "X", lag)                    X[t-lag] in the cell itself
    ("near", "X", lag)                    near(X[t-lag])
    ("count", "X", lag, ">=", 2)          count(X[t-lag]) >= 2
    ("not", rule)    ("and", rule, ...)    ("or", rule, ...)

Events and ranges are dictionaries with the keys of an experiment file, but `where` and `min_age` stand
beside `cells`, not in it.
"""

import copy
import math
import operator
from dataclasses import dataclass, field

COMPARE = {">=": operator.ge, ">": operator.gt, "<=": operator.le, "<": operator.lt, "==": operator.eq}


class NotCovered(Exception):
    """An event names a cell that is not there, or its result needs the cells' shapes."""


@dataclass(eq=False)
class Cell:
    id: int
    values: dict  # node -> on or off, now
    inputs: dict  # the value of each input when nothing holds it
    held: dict = field(default_factory=dict)  # False for a knockout, True for overexpression
    shocked: set = field(default_factory=set)  # nodes under a heat shock in this step
    past: list = field(default_factory=list)  # the values at every finished step
    born: int = 0
    made_at: dict = field(default_factory=dict)  # the step at which it last made a node that it still has


class Sheet:
    """Rows of cells, with None for a hole. One row is a ring or a line."""

    def __init__(self, cells, rows, columns, lattice, boundary):
        self.grid = [cells[row * columns : (row + 1) * columns] for row in range(rows)]
        self.lattice, self.boundary = lattice, boundary

    def places(self):
        """Each cell's row and column, from 0."""
        return {cell: (r, c) for r, row in enumerate(self.grid) for c, cell in enumerate(row) if cell}

    def cells(self):
        return list(self.places())

    def named(self):
        """The cells as an event lists them: by number, or by row and column where the row has no hole."""
        by_place = {(r + 1, c + 1): cell for cell, (r, c) in self.places().items() if all(self.grid[r])}
        return dict(enumerate(self.cells(), 1)) | by_place

    def contacts(self):
        """For each cell: (a cell that it touches, whether that hop is along, whether it is across)."""
        at = {place: cell for cell, place in self.places().items()}
        contacts = {}
        for (row, column), cell in at.items():
            hops = [(0, -1), (0, 1), (-1, 0), (1, 0)]
            if self.lattice == "moore":
                hops += [(-1, -1), (-1, 1), (1, -1), (1, 1)]
            if self.lattice == "hex":  # The 2nd, 4th, ... rows sit half a cell further posterior.
                hops += [(-1, 1), (1, 1)] if row % 2 else [(-1, -1), (1, -1)]
            contacts[cell] = []
            for down, right in hops:
                r = (row + down) % len(self.grid) if self.boundary != "open" else row + down
                c = (column + right) % len(self.grid[0]) if self.boundary == "torus" else column + right
                if (r, c) in at:
                    contacts[cell].append((at[r, c], r != row, c != column))
        return contacts

    def swap(self, one, other):
        self.grid = [[{one: other, other: one}.get(cell, cell) for cell in row] for row in self.grid]

    def remove(self, gone):
        if len(self.grid) == 1:
            self.grid = [[cell for cell in self.grid[0] if cell not in gone]]
        else:
            self.grid = [[None if cell in gone else cell for cell in row] for row in self.grid]

    def divide(self, daughters, direction):
        # Adding rows is adding columns to the sheet turned on its side.
        grid = turned(self.grid) if direction == "along" else self.grid
        dividing = [[cell in daughters for cell in row] for row in grid]
        if any(row != dividing[0] or None in cells for row, cells in zip(dividing, grid, strict=True)):
            raise NotCovered("only whole columns or rows leave a lattice")
        if direction == "along" and self.lattice == "hex" and sum(dividing[0]) % 2:
            raise NotCovered("hexagons must gain an even number of rows")
        grid = [[new for cell in row for new in daughters.get(cell, [cell])] for row in grid]
        self.grid = turned(grid) if direction == "along" else grid


def turned(grid):
    return [list(column) for column in zip(*grid, strict=True)]


class Graph:
    """Cells at numbered sites, with the pairs of sites that touch, and perhaps each site's x and y."""

    def __init__(self, cells, pairs, positions=None):
        self.at = dict(enumerate(cells, 1))
        self.pairs, self.positions = pairs, positions

    def cells(self):
        return list(self.at.values())

    def named(self):
        return self.at

    def contacts(self):
        contacts = {cell: [] for cell in self.cells()}
        for a, b in self.pairs:
            angle = 45
            if self.positions:
                (xa, ya), (xb, yb) = self.positions[a], self.positions[b]
                angle = math.degrees(math.atan2(abs(ya - yb), abs(xa - xb)))
            if a in self.at and b in self.at:
                contacts[self.at[a]].append((self.at[b], angle > 22.5, angle < 67.5))
                contacts[self.at[b]].append((self.at[a], angle > 22.5, angle < 67.5))
        return contacts

    def swap(self, one, other):
        self.at = {site: {one: other, other: one}.get(cell, cell) for site, cell in self.at.items()}

    def remove(self, gone):
        self.at = {site: cell for site, cell in self.at.items() if cell not in gone}

    def divide(self, daughters, direction):
        if self.positions:
            raise NotCovered("which contacts a daughter keeps depends on her shape")
        # Sites of daughters are named by pairs, so no event can list them.
        heirs = {site: [(site, 0), (site, 1)] for site, cell in self.at.items() if cell in daughters}
        kept = [(x, y) for a, b in self.pairs for x in heirs.get(a, [a]) for y in heirs.get(b, [b])]
        self.pairs = kept + list(heirs.values())
        self.at = {
            new_site: new_cell
            for site, cell in self.at.items()
            for new_site, new_cell in zip(heirs.get(site, [site]), daughters.get(cell, [cell]), strict=True)
        }


def steps_of(event):
    return range(event["step"], event.get("until", event["step"]) + 1, event.get("every", 1))


def longest_lag(rule):
    if isinstance(rule, bool):
        return 0
    return max(map(longest_lag, rule[1:])) if rule[0] in ("not", "and", "or") else rule[2]


def without(node, rule):
    """The rule as it would be if the cell lacked the node now."""
    if rule == ("node", node, 0):
        return False
    if isinstance(rule, bool) or rule[0] not in ("not", "and", "or"):
        return rule
    return (rule[0], *(without(node, term) for term in rule[1:]))


class Simulation:
    """One tissue, taken forward a step at a time.

    `start` has the node values of each cell, and a node without a rule is an input. Each instantaneous
    node may read those listed before it. `asks(id, age, values, all ids)` stands for a cell's own `step`,
    and returns a dictionary with any of "swap" (an id), "divide" and "remove".
    """

    def __init__(self, rules, instantaneous, signals, tissue, start, events=(), asks=None):
        self.rules, self.instantaneous, self.signals = dict(rules), instantaneous, dict(signals)
        self.events, self.asks, self.decay = events, asks, {}
        later_rules = [rule for event in events for rule in event.get("rules", {}).values()]
        later_rules += [event["where"] for event in events if "where" in event]
        self.lag = max(map(longest_lag, [*rules.values(), *later_rules]))
        cells = [
            Cell(number, dict(values), {node: on for node, on in values.items() if node not in rules})
            for number, values in enumerate(start, 1)
        ]
        self.tissue = Graph(cells, **tissue) if "pairs" in tissue else Sheet(cells, **tissue)
        self.lineage = {cell.id: {"born": 0} for cell in cells}
        self.history = []  # for each step, (id, values) for each place
        self.now = 0
        self.finish_step()

    def value(self, cell, node, lag):
        """Before step 0 the state is taken to equal step 0."""
        return cell.past[max(self.now - lag, 0)][node] if lag and self.now else cell.values[node]

    def senders(self, listener, node, lag):
        """The other cells from which some route is short enough, and passes through no blocker."""
        reach = self.signals.get(node, {})
        radius = reach.get("range", 1)
        blocker = reach.get("blocked_by")
        found, routes = set(), {(listener, 0, 0)}  # a route's end, and its hops along and across
        for _ in range(radius):
            routes = {
                (other, along + is_along, across + is_across)
                for cell, along, across in routes
                if cell is listener or not (blocker and self.value(cell, blocker, lag))
                for other, is_along, is_across in self.contacts[cell]
                if along + is_along <= reach.get("along", radius)
                and across + is_across <= reach.get("across", radius)
            }
            found |= {cell for cell, _, _ in routes}
        return found - {listener}

    def holds(self, rule, cell):
        match rule:
            case ("node", node, lag):
                return self.value(cell, node, lag)
            case ("near", node, lag):
                return self.holds(("count", node, lag, ">=", 1), cell)
            case ("count", node, lag, sign, number):
                heard = sum(self.value(other, node, lag) for other in self.senders(cell, node, lag))
                return COMPARE[sign](heard, number)
            case ("not", inner):
                return not self.holds(inner, cell)
            case ("and", *terms):
                return all(self.holds(term, cell) for term in terms)
            case ("or", *terms):
                return any(self.holds(term, cell) for term in terms)
        return rule

    def step(self):
        """Every cell works out its next state from the present one, and only then do all change."""
        timed = [node for node in self.rules if node not in self.instantaneous]
        cells = self.tissue.cells()
        decided = [{node: self.holds(self.rules[node], cell) for node in timed} for cell in cells]
        for cell, values in zip(cells, decided, strict=True):
            values |= self.outlasting(cell)
        for cell, values in zip(cells, decided, strict=True):
            cell.values |= values | cell.inputs | cell.held
            cell.shocked = set()
        self.now += 1
        self.finish_step()

    def outlasting(self, cell):
        """The nodes that their decay time keeps on at the next step."""
        kept = {}
        for node, steps in self.decay.items():
            if self.holds(("and", self.rules[node], without(node, self.rules[node])), cell):
                cell.made_at[node] = self.now
            last_step_on = cell.made_at.get(node, -math.inf) + steps
            if last_step_on > self.now:
                kept[node] = True
            if last_step_on <= self.now + 1 or cell.held.get(node) is False:
                cell.made_at.pop(node, None)
        return kept

    def finish_step(self):
        for event in self.events:
            if self.now in steps_of(event):
                self.apply(event)
        self.settle()
        if self.asks and self.now > 0:
            self.grant_requests()
            self.settle()
        for cell in self.tissue.cells():
            cell.past.append(dict(cell.values))
        self.history.append([(cell.id, dict(cell.values)) for cell in self.tissue.cells()])

    def settle(self):
        self.contacts = self.tissue.contacts()
        for node in self.instantaneous:
            for cell in self.tissue.cells():
                free = node in cell.shocked or self.holds(self.rules[node], cell)
                cell.values[node] = cell.held.get(node, free)

    def apply(self, event):
        self.rules |= event.get("rules", {})
        self.signals |= event.get("signals", {})
        self.decay |= event.get("decay", {})
        cells = pick(self.tissue.named(), event["cells"]) if "cells" in event else self.tissue.cells()
        if "where" in event:
            self.settle()
            cells = [cell for cell in cells if self.holds(event["where"], cell)]
        cells = [cell for cell in cells if self.now - cell.born >= event.get("min_age", 0)]
        for cell in cells:
            perturb(cell, event)
        for pair in event.get("swap", []):
            self.swap(pair)
        if "divide" in event and cells:
            self.divide(cells, event["divide"])
        if "remove" in event:
            self.remove(cells)

    def grant_requests(self):
        cells = sorted(self.tissue.cells(), key=lambda cell: cell.id)  # The oldest has the first turn.
        ids = [cell.id for cell in cells]
        asked = {cell: self.asks(cell.id, self.now - cell.born, cell.values, ids) for cell in cells}
        for cell in cells:
            if "swap" in asked[cell]:
                self.swap([cell.id, asked[cell]["swap"]])
        dying = [cell for cell in cells if "remove" in asked[cell]]
        if mothers := [cell for cell in cells if "divide" in asked[cell] and cell not in dying]:
            self.divide(mothers, "across")
        self.remove(dying)

    def swap(self, ids):
        self.tissue.swap(*pick({cell.id: cell for cell in self.tissue.cells()}, ids))

    def divide(self, mothers, direction):
        """Daughters are copies of their mother, and take new ids in the order of their places."""
        before = self.tissue.cells()
        self.tissue.divide({cell: [copy.deepcopy(cell), copy.deepcopy(cell)] for cell in mothers}, direction)
        for cell in self.tissue.cells():
            if cell not in before:
                mother, cell.id, cell.born = cell.id, len(self.lineage) + 1, self.now
                self.lineage[mother]["divided"] = self.now
                self.lineage[cell.id] = {"born": self.now, "mother": mother}

    def remove(self, cells):
        for cell in cells:
            self.lineage[cell.id]["removed"] = self.now
        self.tissue.remove(cells)
        if not self.tissue.cells():
            raise NotCovered("no cell is left")

    def last_event(self):
        """The end of a heat shock on an input or an instantaneous node, one step later, counts too."""
        last = 0
        for event in self.events:
            shocked = event.get("heat_shock", [])
            ends = any(node in self.instantaneous or node not in self.rules for node in shocked)
            last = max(last, steps_of(event)[-1] + ends)
        return last

    def run(self, max_steps):
        """The step at which the attractor is entered and its period, or `max_steps` and None."""
        while True:
            # The future is fixed by the last few states: as many as the rules look back, and the present.
            latest = self.now - self.lag
            for first in range(self.last_event(), latest):
                if not self.asks and self.history[first : first + self.lag + 1] == self.history[latest:]:
                    return first, latest - first
            if self.now == max_steps:
                return max_steps, None
            self.step()


def pick(cells, names):
    if not all(name in cells for name in names):
        raise NotCovered("no such cell")
    return [cells[name] for name in names]


def perturb(cell, event):
    for node in event.get("knockout", []):
        cell.held[node] = False
    for node in event.get("overexpress", []):
        cell.held[node] = True
    for node in event.get("release", []):
        cell.held.pop(node, None)
    for node, on in event.get("set", {}).items():
        cell.values[node] = on
        if node in cell.inputs:
            cell.inputs[node] = on
    for node in event.get("heat_shock", []):
        cell.values[node] = True
        cell.shocked.add(node)
    for node, on in cell.inputs.items():
        cell.values[node] = on or node in cell.shocked
    cell.values |= cell.held
