"""The paper's claims, each with the calculation that tests it. Every verdict is computed."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from segpol_abm import running
from segpol_abm.analysis.attractors import attractors
from segpol_abm.analysis.basins import basins
from segpol_abm.analysis.network_graphs import graphs
from segpol_abm.analysis.prepatterns import minimal_prepatterns
from segpol_abm.ensembles.screening import screen
from segpol_abm.plots.gallery import gallery
from segpol_abm.results.result import Result

TWO_STEP = "segment-polarity-two-step"
WILD_TYPES = ("wild type", "wild type, PTC everywhere")
PAPER_COUNTS = {3: "wg WG", 4: "en EN hh HH", 8: "ptc PTC CI CIA", 16: "PH SMO ci CIR"}
STAGE_11 = {"wg": "00000001", "en": "11100000", "hh": "11100000", "ptc": "00010001"}


class Claim(NamedTuple):
    """What the paper says, what we find, and whether they agree.

    Examples:
        >>> import segpol_abm as sp
        >>> claim = sp.Claim(paper="steady within 10 steps", ours="6 steps", agrees=True)
        >>> claim.agrees
        True
    """

    paper: str
    ours: str
    agrees: bool


Findings = tuple[list[Claim], list[Figure]]


def one(source: Any = None, **settings: Any) -> Result:
    """A run of one parasegment."""
    return running.run(source, parasegments=1, **settings)


def ends_in(paper: str, pattern: str, runs: dict[str, Result]) -> Claim:
    """The claim that runs end in a named pattern."""
    ours = "; ".join(f"{label}: {run.summary}" for label, run in runs.items())
    return Claim(paper, ours, all(run.name == pattern for run in runs.values()))


def shows(paper: str, run: Result, **bits: str) -> Claim:
    """The claim that a run ends in a steady state in which some nodes have the given patterns."""
    ours = ", ".join(f"{node} {run.state[node]}" for node in bits)
    holds = run.period == 1 and bits.items() <= run.state.items()
    return Claim(paper, f"{ours}, after {run.steps} steps", holds)


def ends(title: str, runs: dict[str, Result]) -> Figure:
    """A figure of the runs' final states."""
    return gallery([(label, [run.frame()]) for label, run in runs.items()], title)


def topology() -> Findings:
    found = graphs()
    counts, clusters = found.counts, found.clusters
    looping = sorted(name.split("_")[0] for cycle in found.cycles for name in cycle if "&" not in name)
    return [
        Claim(
            "The expanded network has 37 nodes per cell, of which 9 are intercellular.",
            f"{sum(counts.values())}: " + ", ".join(f"{count} {kind}" for kind, count in counts.items()),
            (sum(counts.values()), counts["intercellular"]) == (37, 9),
        ),
        Claim(
            "It has three short cycles: two keep wg on, and one keeps PTC on.",
            ", ".join(looping),
            looping == ["PTC", "wg", "wg"],
        ),
        Claim(
            "Lack of EN can activate ci, CI, CIA, ptc, PTC, PH, wg and WG.",
            ", ".join(clusters["!EN"]),
            set(clusters["!EN"]) == {"ci", "CI", "CIA", "ptc", "PTC", "PH", "wg", "WG"},
        ),
        Claim(
            "en can activate EN, hh and HH.",
            ", ".join(clusters["en"]),
            set(clusters["en"]) == {"EN", "hh", "HH"},
        ),
    ], [found.figure(), found.expanded_figure()]


def wild_type() -> Findings:
    run = one()
    return [
        Claim("The stage-8 prepattern settles in 6 steps.", run.summary, (run.period, run.steps) == (1, 6)),
        shows("wg ends in the last cell, and en and hh in the first.", run, wg="0001", en="1000", hh="1000"),
        shows("ptc splits into two stripes beside en, while PTC stays broad.", run, ptc="0101", PTC="0111"),
        shows(
            "CIA lies next to the HH cells, and CIR away from them.", run, ci="0111", CIA="0101", CIR="0010"
        ),
    ], [running.run().plot()]


def mutants() -> Findings:
    shocks = {f"heat shock of {gene}": one(heat_shock=gene) for gene in ("en", "hh", "wg")}
    nulls = {f"no {gene}": one(knockout=gene) for gene in ("wg", "en", "hh")}
    others = {
        "no ptc": one(knockout="ptc"),
        "no ci": one(knockout="ci"),
        "no ci, heat shock of hh": one(knockout="ci", heat_shock="hh"),
        "no ci or hh": one(knockout=["ci", "hh"]),
    }
    silent = {"every range 0": one(ranges={"WG": 0, "HH": 0, "hh": 0})}
    stripes = {"wg": "0001", "en": "1000"}
    return [
        ends_in(
            "Turning en, hh or wg on everywhere at step 0 broadens the stripes.", "broad stripes", shocks
        ),
        ends_in("Losing wg, en or hh abolishes the stripes.", "no segmentation", nulls),
        ends_in("Blocking the signals between cells abolishes the stripes.", "no segmentation", silent),
        shows(
            "Losing ptc gives broad stripes without PTC or PH.",
            others["no ptc"],
            wg="0011",
            en="1100",
            PTC="0000",
            PH="0000",
        ),
        shows(
            "Losing ci keeps wg and en, abolishes ptc, and narrows PTC.",
            others["no ci"],
            **stripes,
            ptc="0000",
            PTC="0010",
        ),
        shows(
            "Without ci, a heat shock of hh broadens no stripe.", others["no ci, heat shock of hh"], **stripes
        ),
        shows("The double mutant of ci and hh keeps its segments.", others["no ci or hh"], **stripes),
    ], [ends("Final states", shocks | nulls | others), screen().figure()]


def steady_states() -> Findings:
    found = attractors(group_by="wg")
    cycles = sum(each.period > 1 for each in found)
    pairs = [[found[index].states[0] for index in group] for group in found.groups or () if len(group) == 2]
    differing = sorted({node for first, second in pairs for node in first if first[node] != second[node]})
    return [
        Claim(
            "One parasegment has ten steady states.",
            found.summary,
            found.complete and len(found) - cycles == 10,
        ),
        Claim(
            "Six of them are distinct.",
            f"{len(found.groups or ())} patterns of wg",
            len(found.groups or ()) == 6,
        ),
        Claim(
            "No initial state was seen to lead to a cycle.",
            f"{cycles} cycles ({found.completeness})",
            found.complete and not cycles,
        ),
        Claim(
            "Each of the other four differs from one of those six only in PTC.",
            f"they differ in {' and '.join(differing)}",
            differing == ["PTC"],
        ),
    ], [attractors().figure()]


def basin_sizes() -> Findings:
    exact = basins(time_limit=None)
    if not exact.complete:
        raise MemoryError(exact.stopped)
    fraction = {attractor.name: (size or 0) / exact.total for attractor, size in exact.sizes.items()}
    wild, broad, none = fraction["wild type"], fraction["broad stripes"], fraction["no segmentation"]
    varied = screen(start_of=[node for nodes in PAPER_COUNTS.values() for node in nodes.split()])
    reached = Counter(
        factors["node"] for factors, found in varied.variants if found.outcomes[0].name in WILD_TYPES
    )
    off = [
        f"{node} {reached[node]}"
        for count, nodes in PAPER_COUNTS.items()
        for node in nodes.split()
        if reached[node] != count
    ]
    smallest, mirrored = minimal_prepatterns("wild type"), minimal_prepatterns("ectopic")
    no_wg = {
        "stage 8 without wg": one(initial={"wg": "0000"}),
        "WG 1000 and CI 0010 alone": one(blank=True, initial={"WG": "1000", "CI": "0010"}),
    }
    return [
        Claim(
            "About 8e-6 of all initial states reach wild type.",
            f"{wild:.2e}, or {sum(fraction[name] for name in WILD_TYPES):.2e} with its PTC variant",
            round(wild * 1e6) == 8,
        ),
        Claim("About 90% reach broad stripes.", f"{broad:.2%}", abs(broad - 0.9) <= 0.05),
        Claim("At least 1/16 reach no segmentation.", f"{none:.2%}", none >= 1 / 16),
        Claim(
            "As many reach the ectopic pattern as wild type.",
            f"{fraction['ectopic']:.2e}",
            fraction["ectopic"] == wild,
        ),
        Claim(
            "Of one node's 16 initial patterns, the number that reach wild type is "
            + "; ".join(f"{count} for {', '.join(nodes.split())}" for count, nodes in PAPER_COUNTS.items())
            + ".",
            "with the PTC variant counted as wild type, the same"
            + (f" except for {', '.join(off)}" if off else ""),
            not off,
        ),
        _smallest(
            "The minimal prepattern for wild type is wg in cell 4 with ptc in cell 3.",
            smallest,
            wg="0001",
            ptc="0010",
        ),
        _smallest(
            "For the ectopic pattern it is wg in cell 3 with ptc in cell 4.", mirrored, wg="0010", ptc="0001"
        ),
        ends_in("Without initial wg there are never stripes, whatever else is on.", "no segmentation", no_wg),
    ], [exact.figure(), varied.plot(kind="map"), smallest.figure()]


def _smallest(paper: str, found: Any, **start: str) -> Claim:
    return Claim(
        paper, f"{found.summary}: {'; '.join(row['start'] for row in found.rows())}", start in found.solutions
    )


def two_step() -> Findings:
    found, run, cycle = attractors(TWO_STEP), one(TWO_STEP), one("two-step-cycle")
    is_same = {each for each in found if each.period == 1} == set(attractors(fixed_points=True))
    trials = [{"knockout": gene} for gene in ("wg", "en", "hh", "ptc", "ci")]
    trials += [{"heat_shock": gene} for gene in ("en", "hh", "wg")]
    alike = sum(one(TWO_STEP, **trial).state == one(**trial).state for trial in trials)
    return [
        Claim("It has the same steady states.", found.summary, found.complete and is_same),
        Claim("It reaches wild type in 5 steps.", run.summary, (run.name, run.steps) == ("wild type", 5)),
        Claim(
            "Mutants and heat shocks end as in the one-step model.",
            f"{alike} of {len(trials)} do",
            alike == len(trials),
        ),
        Claim("Without initial wg it cycles through 11 states.", cycle.summary, cycle.period == 11),
    ], [cycle.plot(kind="time-course", nodes=["wg", "WG", "en", "HH", "CIR"])]


def division() -> Findings:
    runs = {
        "both spread, from stage 8": one("long-range", start="stage 8"),
        "both spread, from wild type": one("long-range"),
    }
    far = {"every range 2": one(ranges={"WG": 2, "HH": 2, "hh": 2})}
    return [
        ends_in("Before division, a longer range of WG and HH broadens the stripes.", "broad stripes", far),
        shows(
            "If the stage-8 cells divide and both WG and HH travel further, the stage-11 pattern follows.",
            runs["both spread, from stage 8"],
            **STAGE_11,
        ),
    ], [ends("After one round of division", runs)]


def assumptions() -> Findings:
    without = attractors(knockout="SLP", group="symmetry")
    runs = {
        "no SLP from stage 8": one("slp-knockout"),
        "SLP lost from wild type": one("slp-late-knockout"),
        "SLP everywhere": one("slp-overexpressed"),
        "wg not persistent": one("no-wg-persistence"),
        "wg not persistent, no ci": one("no-wg-persistence", knockout="ci"),
        "PTC not persistent": one("no-ptc-persistence"),
    }
    fleeting = attractors("no-ptc-persistence", fixed_points=True)
    names = [each.label for each in fleeting]
    early, late = (shows("", runs[label], wg="0001", en="1010") for label in list(runs)[:2])
    return [
        Claim(
            "Without SLP there are seven final states.",
            f"{without.summary}, by rotation and reflection",
            len(without.groups or ()) == 7,
        ),
        Claim(
            "From the wild-type initial state, losing SLP adds a second en stripe.",
            f"from stage 8: {early.ours}; from the steady state: {late.ours}",
            early.agrees,
        ),
        ends_in(
            "SLP in every cell abolishes the stripes.",
            "no segmentation",
            {"SLP everywhere": runs["SLP everywhere"]},
        ),
        shows(
            "If wg does not persist, the wild-type stripes can still be reached.",
            runs["wg not persistent"],
            wg="0001",
            en="1000",
        ),
        shows(
            "But then they do not survive the loss of ci.",
            runs["wg not persistent, no ci"],
            wg="0000",
            en="0000",
        ),
        Claim(
            "If PTC does not persist, broad stripes are the only steady state.",
            ", ".join(names),
            names == ["broad stripes"],
        ),
    ], [ends("Final states", runs), without.figure()]


def own_variants() -> Findings:
    """What we tried beyond the paper. It counts neither for the paper nor against it."""
    runs = {"from stage 8": one("stage-11", start="stage 8"), "from wild type": one("stage-11")}
    return [
        shows(
            "If the steady wild type divides and WG alone travels further, the stage-11 pattern follows: "
            "one cell of wg, three of en and hh, and ptc on both sides.",
            runs["from wild type"],
            **STAGE_11,
        )
    ], [ends("After one round of division, with only WG travelling further", runs)]


SECTIONS: dict[str, Callable[[], Findings]] = {
    "The functional topology": topology,
    "Wild type": wild_type,
    "Heat shocks and mutants": mutants,
    "The steady states": steady_states,
    "The basins of attraction": basin_sizes,
    "The two-step model": two_step,
    "Cell division": division,
    "SLP, and the persistence of wg and PTC": assumptions,
}
