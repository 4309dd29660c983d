"""An experiment as the plain network that other tools expect: one list of nodes, one step of memory."""

from collections.abc import Iterable

import numpy as np

from segpol_abm.base import limits
from segpol_abm.base.arrays import FREE
from segpol_abm.base.errors import InputError, notify
from segpol_abm.base.formatting import one_line, shortened
from segpol_abm.circuit import evaluate
from segpol_abm.circuit.circuit import Circuit
from segpol_abm.circuit.essential_regulators import essential
from segpol_abm.circuit.flatten import FlatRules, check_terms, flat_rules
from segpol_abm.experiment.conditions import Conditions
from segpol_abm.experiment.plan import Plan
from segpol_abm.formats.common.identifiers import plain_names, unused
from segpol_abm.formats.format import Feature, Format, PlainNetwork
from segpol_abm.network import expression
from segpol_abm.network.expression import And, Const, Expr, Not, Or, Ref, all_of, substitute
from segpol_abm.network.network import Network
from segpol_abm.network.rates import Rates

RuleMap = dict[str, Expr]

# About as many as fit an SBML file that can be read back. A tissue that is merely large gets more.
MOST_TERMS = 500_000
TERMS_PER_NODE = 10


def plain_network(plan: Plan, target: Format, readouts: bool) -> PlainNetwork:
    """The tissue as it is once the events of step 0 are done. What is lost on the way is reported."""
    synchronous, keeps_levels = target.is_synchronous, Feature.LEVELS in target.holds
    # A heat shock belongs to the initial state alone, and must not become a rule.
    lasting = plan.all_conditions[0].continued(1)
    network = lasting.network
    most_terms = max(MOST_TERMS, TERMS_PER_NODE * len(lasting.tissue) * len(network.thresholds.names))
    flat = flat_rules(lasting, most_terms)
    rules, start, fixed = _rules_and_initial_state(plan, lasting, flat)
    stages = [network.thresholds.of(*group) for group in network.instant_stages]
    instant = [name for group in stages for name, (each, _) in flat.origins.items() if each in group]
    # In SBML a node moves by one level a step, so a read-out, which may jump, stays as its thresholds.
    levels = {node: names for node, names in flat.levels.items() if keeps_levels and names[0] not in instant}
    targets = {
        name: flat.targets[name] for names in levels.values() for name in names if name in flat.targets
    }
    rules, targets = _without_lags(rules, targets, start)
    rules = {name: rules[name] for name in dict.fromkeys([*flat.origins, *rules])}
    rules = _without_instants(rules, targets, instant, synchronous and readouts, most_terms)
    lags = len(rules) - len(flat.origins)
    left_out = set() if readouts else set(instant)
    rules = {name: rule for name, rule in rules.items() if name not in left_out}
    check_terms(most_terms, _terms(rules.values()))
    _report(plan, lags, target.name, synchronous)
    _report_instants(network.instantaneous, readouts)
    split = {
        node: names for node, names in flat.levels.items() if node not in levels and names[0] not in left_out
    }
    _report_size(len(rules) - sum(len(names) - 1 for names in levels.values()))
    rules = _in_order(rules, split)
    if split:
        check_terms(most_terms, _terms(rules.values()))
    rules = {name: essential(rule) for name, rule in rules.items()}
    if not rules:
        raise InputError("every node is a read-out, so none would be left")
    constant = [
        name for name, rule in rules.items() if isinstance(rule, Const) and name not in fixed | set(targets)
    ]
    if constant and synchronous:
        notify(
            f"the rules of {shortened(', '.join(constant), 200)} are constant. BoolNet fixes such nodes "
            "from step 0, which keeps the attractors but changes their basins"
        )

    names = plain_names([*rules, *levels])
    if renamed := [f"{old} to {new}" for old, new in names.items() if old != new]:
        notify(f"renamed for the other tool: {shortened(', '.join(renamed), 400)}")
    written = {names[name]: origin for name, origin in flat.origins.items() if name in rules}
    initial_state = {names[name]: value for name, value in start.items() if name in names}
    return PlainNetwork(
        {names[name]: substitute(rule, lambda leaf: Ref(names[leaf.node])) for name, rule in rules.items()},
        {new: old for old, new in names.items()},
        {names[node]: tuple(map(names.__getitem__, thresholds)) for node, thresholds in levels.items()},
        initial_state,
        _is_initial_state_given(plan),
        *_rates_and_probabilities(plan, written, initial_state),
        {names[name]: label for name, label in _labels(network, flat).items() if name in names},
    )


def _labels(network: Network, flat: FlatRules) -> dict[str, str]:
    """Each cell's copy of a node has the node's label. A threshold's also says which level it stands for."""
    tidied = {node: one_line(label) for node, label in network.labels.items()}
    labels = {}
    for name, (threshold, _) in flat.origins.items():
        node, level = network.thresholds.meaning(network.thresholds.alias(threshold))
        if label := tidied.get(node):
            labels[name] = f"{label}, level {level} or above" if level else label
    for name, (lowest, *_) in flat.levels.items():
        if lowest in labels:
            labels[name] = tidied[flat.origins[lowest][0]]
    return labels


def _rates_and_probabilities(
    plan: Plan, origins: dict[str, tuple[str, int]], settled: dict[str, bool]
) -> tuple[dict[str, Rates], list[dict[str, float]]]:
    start, network = plan.start, plan.experiment.model
    weighted = {*start.probabilities, *network.levels} & set(start.random).difference(network.instantaneous)
    rates = {}
    drawn: dict[tuple[str, int], dict[str, float]] = {}
    for name, (threshold, cell) in origins.items():
        node, level = network.thresholds.meaning(threshold)
        if node in network.rates:
            rates[name] = network.rates[node]
        if node in weighted and name not in settled:
            drawn.setdefault((node, cell), {})[name] = start.probabilities_of(node)[(level or 1) - 1]
    return rates, list(drawn.values())


def _is_initial_state_given(plan: Plan) -> bool:
    experiment = plan.experiment
    own = experiment.start or experiment.initial or experiment.blank or experiment.noise
    return bool(own or experiment.model.starts or any(each.assigned for each in plan.all_conditions))


def _rules_and_initial_state(
    plan: Plan, lasting: Conditions, flat: FlatRules
) -> tuple[RuleMap, dict[str, bool], set[str]]:
    """Rules for the inputs and clamped nodes too, the values at step 0, and the names that never change."""
    (values, is_random), thresholds = _initial_state(plan), lasting.network.thresholds
    rules, start, fixed, fixed_inputs = dict(flat.rules), {}, set(), plan.fixed_inputs
    for name, (each, cell) in flat.origins.items():
        held = lasting.held[each][cell] if each in lasting.held else FREE
        if not is_random[thresholds.row[each], cell]:
            start[name] = bool(values[thresholds.row[each], cell])
        if held != FREE or (thresholds.node_of[each] in fixed_inputs and name in start):
            rules[name] = Const(start[name] if held == FREE else bool(held))
            fixed.add(name)
        elif name not in rules:
            rules[name] = Ref(name)
    return rules, start, fixed


def _in_order(rules: RuleMap, split: dict[str, tuple[str, ...]]) -> RuleMap:
    """Count a threshold only if those below it are on, so that attractors have only true levels."""
    if not split:
        return rules
    notify(
        f"{shortened(', '.join(split), 200)}: levels become nodes NAME_b1, NAME_b2, ..., each on from that "
        "level up. The other tool's basins and random initial states also count states that match no level"
    )
    whole = {name: all_of(map(Ref, names[:n])) for names in split.values() for n, name in enumerate(names, 1)}
    return {name: substitute(rule, lambda leaf: whole.get(leaf.node, leaf)) for name, rule in rules.items()}


def _initial_state(plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """At step 0, as thresholds by cells: the values, and which of them are drawn at random."""
    network, drawn = plan.start.network, plan.draw_start()
    # Random nodes are off in one copy, and at their top in another. What differs after the events is random.
    is_random = np.array([node in plan.start.random for node in network.thresholds.node_of.values()])[:, None]
    first, memory = plan.all_conditions[0], plan.timeline.memory
    circuit = Circuit(first, memory)
    lowest_and_highest = np.stack([drawn & ~is_random, drawn | is_random], axis=2)
    state = evaluate.enter(circuit, evaluate.stored(circuit, lowest_and_highest))
    own = evaluate.visible(Circuit(first.continued(1), memory), state)
    return own[:, :, 0], own[:, :, 0] != own[:, :, 1]


def _without_lags(rules: RuleMap, targets: RuleMap, start: dict[str, bool]) -> tuple[RuleMap, RuleMap]:
    """Add a chain of nodes, each a step behind the last, for every node that is read at earlier steps."""
    names: dict[Ref, str] = {}
    chains: RuleMap = {}
    taken = set(rules)
    for leaf in expression.leaves(*rules.values(), *targets.values()):
        for lag in range(1, leaf.lag + 1):
            if Ref(leaf.node, lag) not in names:
                name = names[Ref(leaf.node, lag)] = unused(f"{leaf.node}_lag{lag}", taken)
                chains[name] = Ref(names.get(Ref(leaf.node, lag - 1), leaf.node))
                if leaf.node in start:
                    start[name] = start[leaf.node]

    def present(rule: Expr) -> Expr:
        return substitute(rule, lambda leaf: Ref(names[leaf]) if leaf in names else leaf)

    rules, targets = ({name: present(rule) for name, rule in each.items()} for each in (rules, targets))
    return rules | chains, targets


def _without_instants(
    rules: RuleMap, targets: RuleMap, instant: list[str], in_step: bool, most_terms: int
) -> RuleMap:
    """Write instantaneous rules into those that read them, and put targets in place of their rules."""
    spelt_out: RuleMap = {}

    def spell_out(rule: Expr) -> Expr:
        return expression.within_limits(substitute(rule, lambda leaf: spelt_out.get(leaf.node, leaf)))

    for name in instant:
        spelt_out[name] = spell_out(rules[name])
    rules = {name: spelt_out.get(name) or spell_out(rule) for name, rule in rules.items()}
    if in_step:
        check_terms(most_terms, _terms(rules.values()))
        # Reading the next values of its nodes keeps a read-out in step with them.
        rules |= {
            name: expression.within_limits(substitute(rule, lambda leaf: rules[leaf.node]))
            for name, rule in spelt_out.items()
        }
    return rules | {name: spell_out(rule) for name, rule in targets.items()}


def _terms(rules: Iterable[Expr]) -> int:
    """How many readings the rules have once written out. A shared part is walked only once."""
    counted: dict[int, int] = {}

    def count(term: Expr) -> int:
        if not isinstance(term, Not | And | Or):
            return 1
        if id(term) not in counted:
            counted[id(term)] = count(term.term) if isinstance(term, Not) else sum(map(count, term.terms))
        return counted[id(term)]

    return sum(map(count, rules))


def _report_size(nodes: int) -> None:
    if nodes > limits.NODES:
        notify(
            f"the file will have {nodes:,} nodes, so it is slow to write, and only other tools can open it: "
            f"segpol reads at most {limits.NODES:,}"
        )


def _report_instants(instantaneous: tuple[str, ...], readouts: bool) -> None:
    if instantaneous:
        kept = "They remain as read-outs, and each doubles every basin; --no-readouts leaves them out"
        notify(
            f"no node can be instantaneous, so the rules of {', '.join(instantaneous)} are written into "
            f"those that read them. {kept if readouts else 'The nodes themselves are left out'}"
        )
    elif not readouts:
        notify("no node is instantaneous, so there is no read-out to leave out")


def _report(plan: Plan, lags: int, tool: str, synchronous: bool) -> None:
    experiment = plan.experiment
    if lags:
        exact = "" if synchronous else "; without synchronous steps these delay by a random time"
        notify(f"the format has no earlier steps, so {lags} nodes named NAME_lag1, ... remember them{exact}")
    if any(event.steps[-1] for event in experiment.events):
        notify("events after step 0 are left out")
    if any(conditions.brief_holds for conditions in plan.all_conditions):
        notify("a heat shock of an input or an instantaneous node is left out")
    if experiment.noise or experiment.jagged or experiment.has_random_events:
        notify(f"noise, jagged borders and random clones are written as drawn with seed {plan.seed}")
    if not experiment._scheme.fits_export(synchronous):
        notify(
            "the update scheme is not written: the other tool sets its own"
            if synchronous
            else f"{tool} updates asynchronously"
        )
    if experiment.max_steps is not None:
        notify("the step limit (--max-steps) is left out")
    if experiment.model.patterns:
        notify("the model's named patterns are left out")
