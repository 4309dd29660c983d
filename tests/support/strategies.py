"""Random networks, tissues and experiments."""

from functools import cache

import networkx as nx
from hypothesis import assume
from hypothesis import strategies as st

import segpol_abm as sp
from segpol_abm.experiment.plan import make_plan

STOCHASTIC = ["asynchronous", "random-order", "proteins-first", "continuous"]


def rules(local, heard, lags):
    """Rule text that reads `local` nodes in the cell and `heard` nodes in others."""
    return _rules(tuple(local), tuple(heard), lags)


# Hypothesis takes far longer to build and check a recursive strategy than to draw from it.
@cache
def _rules(local, heard, lags):
    lag = st.sampled_from(["", "", "", "[t-1]", "[t-2]"] if lags else [""])
    atoms = [st.tuples(st.sampled_from(local), lag).map("".join)] * 3 if local else []
    if heard:
        signal = st.tuples(st.sampled_from(heard), lag).map("".join)
        atoms += [signal.map("near({})".format)] * 2
        comparison = st.sampled_from([">=", "<", "==", ">", "<="])
        atoms.append(st.builds("count({}) {} {}".format, signal, comparison, st.integers(0, 3)))
    return st.recursive(
        st.one_of(*atoms, st.sampled_from(["true", "false"])) if not local else st.one_of(atoms),
        lambda inner: st.one_of(
            inner.map("!({})".format),
            st.builds(
                lambda terms, sign: f"({sign.join(terms)})",
                st.lists(inner, min_size=2, max_size=4),
                st.sampled_from("&|"),
            ),
        ),
        max_leaves=6,
    )


@st.composite
def ranges(draw, blockers):
    radius = draw(st.integers(0, 3))
    budget = st.none() | st.none() | st.integers(0, radius)
    return sp.Range(radius, draw(st.sampled_from([None, *blockers])), draw(budget), draw(budget))


@st.composite
def networks(draw, most_timed=4, lags=True, signals=True):
    # Hypothesis favours small draws, so these count down from the largest case.
    timed = list("abcdef"[: most_timed - draw(st.integers(0, most_timed - 1))])
    inputs, instant = (names[: draw(st.integers(0, len(names)))] for names in (["I"], ["x", "y"]))
    everything = timed + inputs + instant
    written = {node: draw(rules(everything, everything * signals, lags)) for node in timed}
    for number, node in enumerate(instant):
        earlier = timed + inputs + instant[:number]
        written[node] = draw(rules(earlier, earlier * signals, False))
    return sp.Network(
        nodes={node: draw(st.sampled_from(["mRNA", "protein"])) for node in written}
        | dict.fromkeys(inputs, "input"),
        rules=written,
        instantaneous=instant,
        decay={timed[0]: draw(st.sampled_from([1, 1, 2, 3]))} if lags else {},
        signals=draw(st.dictionaries(st.sampled_from(everything), ranges(timed + inputs), max_size=3)),
    )


@st.composite
def sheets(draw, most_cells=30):
    lattice = draw(st.sampled_from(["square", "moore", "hex"]))
    boundary = draw(st.sampled_from(["torus", "cylinder", "open"]))
    rows = draw(st.integers(1, min(4, most_cells)))
    if lattice == "hex" and boundary != "open" and rows % 2:
        rows, lattice = (rows - 1, lattice) if rows > 1 else (rows, "square")
    return sp.Sheet(
        columns=draw(st.integers(1, min(9, most_cells // rows))),
        rows=rows,
        lattice=lattice,
        boundary=boundary,
    )


def polygon_sheets(most_cells=30):
    return st.builds(
        sp.Sheet,
        columns=st.integers(3, min(6, most_cells // 4)),
        rows=st.just(4),
        lattice=st.just("voronoi"),
        boundary=st.sampled_from(["torus", "cylinder", "open"]),
        relax=st.sampled_from([None, 0, 2]),
    )


@st.composite
def contact_graphs(draw, most_cells=30):
    cells = draw(st.integers(1, min(10, most_cells)))
    return nx.random_geometric_graph(cells, 0.55, seed=draw(st.integers(0, 1000)))


def tissues(most_cells=30):
    kinds = [sheets(most_cells), sheets(most_cells), contact_graphs(most_cells)]
    return st.one_of(*kinds, *([polygon_sheets(most_cells)] if most_cells >= 12 else []))


@st.composite
def events(draw, network, growth=True, last_step=4):
    node = draw(st.sampled_from(list(network.nodes)))
    timed = draw(st.sampled_from(list(network.timed_rules)))
    everything = list(network.nodes)
    step = draw(st.integers(0, last_step))
    cells = draw(
        st.none()
        | st.sampled_from([sp.Share(0.3), sp.Share(0.6), sp.Rate(0.5), sp.Choice(min_age=2, share=0.5)])
    )
    choices = [
        [sp.Event(step, knockout=node, cells=cells)],
        [sp.Event(step, overexpress=node, cells=cells)],
        [sp.Event(step, heat_shock=node, cells=cells)],
        [sp.Event(step, knockout=node), sp.Event(step + 2, release=node, cells=cells)][: 1 + bool(last_step)],
        [
            sp.Event(
                step, set={node if node in network.input_nodes else timed: draw(st.booleans())}, cells=cells
            )
        ],
        [sp.Event(step, rules={timed: draw(rules(everything, everything, bool(network.memory)))})],
    ]
    for signal in network.signal_nodes[:1]:
        choices.append([sp.Event(step, signals={signal: draw(ranges(list(network.timed_rules)))})])
    if growth:
        choices.append([sp.Event(step, divide=draw(st.sampled_from(["across", "along"])), cells=cells)])
        choices.append([sp.Event(step, remove=True, cells=sp.Share(0.3))])
    return draw(st.sampled_from(choices))


@st.composite
def experiments(draw, most_cells=30, most_timed=4, most_events=3, lags=True, growth=True, last_step=4):
    """An experiment without chance in it, but for its events' seeded choice of cells."""
    network = draw(networks(most_timed, lags))
    count = most_events - draw(st.integers(0, most_events))
    happenings = draw(st.lists(events(network, growth, last_step), min_size=count, max_size=count))
    experiment = sp.Experiment(
        network,
        random=True,
        tissue=draw(tissues(most_cells)),
        events=[event for group in happenings for event in group],
        seed=draw(st.integers(0, 10**6)),
        max_steps=draw(st.sampled_from([3, 9, 33, 80, 80, 80])),
    )
    try:
        plan = make_plan(experiment)
    except sp.InputError as error:
        assume("contradictory" not in str(error))
        raise
    drawn = zip(network.nodes, plan.draw_start(), strict=True)
    initial = {
        node: plan.start.tissue.bits(cells) for node, cells in drawn if node not in network.instantaneous
    }
    return sp.load(experiment, random=False, initial=initial)
