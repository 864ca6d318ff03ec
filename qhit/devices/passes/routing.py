"""Putting a netlist on a patch, so that every two-qubit gate acts on neighbours."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import attrs
import cirq
import networkx as nx
import numpy as np

from qhit import _progress
from qhit.devices import weyl
from qhit.devices.natives import NativeGate
from qhit.devices.passes import search
from qhit.devices.passes.inlining import inline
from qhit.devices.passes.interactions import Interaction, Interactions, interactions_of
from qhit.devices.passes.lookahead import NONE, Link, links_of
from qhit.devices.passes.netlist import Call, Fence, Netlist, Part, Step, Stretch
from qhit.devices.passes.patch import Patch
from qhit.devices.passes.placement import annealed_layouts, compact_patches, embed
from qhit.devices.passes.search import Route, Search
from qhit.devices.weyl import Integers

Links = tuple[Link, ...]

# The search's effort, in layouts × gates, and the bounds on its number of layouts.
EFFORT = 600_000
NARROWEST, WIDEST = 24, 1024
# Patches and starting layouts are judged on so many gates.
TRIAL_GATES = 120
PATCHES = 3


@attrs.frozen(eq=False)
class Routed:
    """A netlist on the sites of a patch, with the site of each original wire at either end."""

    netlist: Netlist
    patch: Patch
    start: Integers
    end: Integers


class Router:
    """Routes one netlist. Stretches that differ only in their angles share a route.

    Calls and fences find every wire at its place in one layout, the home. Only the first stretch
    may start elsewhere, and only the last may end elsewhere.
    """

    def __init__(self, netlist: Netlist, native: NativeGate, seed: int | None) -> None:
        self._netlist, self._native = inline(netlist), native
        self._random = np.random.default_rng(seed)
        self._prepared: dict[int, tuple[Interactions, Links]] = {}
        self._runs: Counter[Links] = Counter()
        for stretch, runs in self._netlist.stretches():
            interactions = interactions_of(stretch)
            links = links_of(interactions.sequence, native)
            self._prepared[id(stretch)] = interactions, links
            self._runs[links] += runs
        self._gates = sum(map(len, self._runs))
        self._width = int(np.clip(EFFORT // (self._gates + 1), NARROWEST, WIDEST))

    def place(self, chip: nx.Graph, wires: int) -> tuple[Patch, Integers]:
        """A patch of as many qubits as there are wires, and layouts to start from, best first."""
        needed = nx.empty_graph(wires)
        needed.add_edges_from(link.wires for links in self._runs for link in links)
        if (qubits := embed(needed, chip)) is not None:
            return Patch.of(chip, qubits), np.arange(wires)[None]

        trial = max(self._runs, key=lambda links: len(links) * self._runs[links])[:TRIAL_GATES]
        width = max(NARROWEST, self._width // 4)
        traffic = np.zeros((wires, wires))
        for links, runs in self._runs.items():
            for link in links:
                traffic[link.wires] += runs
        traffic += traffic.T
        results = []
        for patch in compact_patches(chip, wires)[:PATCHES]:
            layouts = annealed_layouts(traffic, patch, width, self._random)
            for links in (trial, trial[::-1])[1:]:
                sweep = Search(links, patch, self._native, width, layouts, movable=True)
                layouts = sweep.ends
            results.append((sweep.best().cost, patch, layouts))
        return min(results, key=lambda result: result[0])[1:]

    def route(self, patch: Patch, starts: Integers, pinned: bool = False) -> Routed:
        """Route from one of `starts`. If `pinned`, begin and end in the first of them."""
        home = start = end = starts[0]
        routes: dict[tuple[Links, bool, bool], Route] = {}

        def routed(stretch: Stretch, opens: bool, closes: bool) -> tuple[Stretch, Route]:
            interactions, links = self._prepared[id(stretch)]
            if (key := (links, opens, closes)) not in routes:
                layouts, goal = starts if opens else home[None], None if closes else home
                sweep = Search(links, patch, self._native, self._width, layouts, opens, goal)
                routes[key] = sweep.best()
            return follow(routes[key], interactions), routes[key]

        top = self._netlist.parts
        last = max((k for k, part in enumerate(top) if not isinstance(part, Fence)), default=0)
        done: dict[Netlist, Netlist] = {}
        for body in self._netlist.bodies():
            parts: list[Part] = []
            for k, part in enumerate(body.parts):
                free = body is self._netlist and not pinned
                if isinstance(part, Call):
                    parts.append(Call(done[part.body], part.times))
                elif isinstance(part, Fence):
                    parts.append(Fence(tuple(end[list(part.wires)].tolist()), part.operation))
                else:
                    steps, route = routed(part, free and k == 0, free and k == last)
                    parts.append(steps)
                    start, end = route.start if free and k == 0 else start, route.end
            done[body] = Netlist.of(parts)
        return Routed(done[self._netlist], patch, start, end)


def follow(route: Route, interactions: Interactions) -> Stretch:
    """The interactions on the sites where `route` runs them, with its swaps and bridges."""
    sequence, site = interactions.sequence, route.start.tolist()
    moves = defaultdict(list)
    for move in route.moves:
        moves[move.time].append(move)
    # Gates by their number and moves by a negative one, in the order that they run.
    emitted: dict[int, Stretch] = {}

    def run(gate: int) -> None:
        emitted.pop(gate, None)
        each = sequence[gate]
        emitted[gate] = [Step(tuple(site[wire] for wire in each.wires), each.matrix)]

    for time in range(len(sequence) + 1):
        for _, kind, mover, other, partner, early in moves[time]:
            for offset in range(early.bit_length()):
                if early >> offset & 1:
                    run(time + offset)
            if partner != NONE:
                run(partner)
            if kind == search.SWAP:
                emitted[-len(emitted) - 1] = [
                    Step((site[mover], site[other]), weyl.SWAP, cirq.SWAP)
                ]
                site[mover], site[other] = site[other], site[mover]
            else:
                axis = weyl.Z if partner == NONE else _axis(sequence[partner], other)
                emitted[time] = _bridge(sequence[time], mover, other, axis, site)
        if time < len(sequence) and time not in emitted:
            run(time)
    ending = [Step((site[wire],), frame) for wire, frame in interactions.frames.items()]
    return [step for steps in emitted.values() for step in steps] + ending


def _axis(cnot: Interaction, wire: int) -> weyl.Matrix:
    axis = cnot.axes[wire]
    assert axis is not None
    return axis


def _bridge(
    cnot: Interaction, near: int, middle: int, axis: weyl.Matrix, site: Sequence[int]
) -> Stretch:
    """A gate of the CNOT kind across `middle`, starting with one on `axis` there."""
    (far,) = set(cnot.wires) - {near}
    ends = [(site[wire],) for wire in cnot.wires]
    after, before = (
        np.vstack(weyl.factor(local)) for local in weyl.align(cnot.matrix[None], weyl.CZ)
    )
    basis = np.linalg.eigh(axis).eigenvectors
    half = [Step((site[near], site[middle]), weyl.CZ), Step((site[far], site[middle]), weyl.CNOT)]
    return [
        *map(Step, ends, before),
        Step((site[middle],), weyl.dagger(basis)),
        *half,
        *half,
        Step((site[middle],), basis),
        *map(Step, ends, after),
    ]
