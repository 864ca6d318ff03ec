"""Putting a netlist on a patch, so that every two-qubit gate acts on neighbours."""

import functools
from collections import Counter

import attrs
import networkx as nx
import numpy as np

from qhit._progress import task
from qhit.devices.natives import NativeGate
from qhit.devices.passes.inlining import inline
from qhit.devices.passes.interactions import Interactions, interactions_of
from qhit.devices.passes.lookahead import Link, links_of
from qhit.devices.passes.moves import follow
from qhit.devices.passes.netlist import Call, Fence, Netlist, Part
from qhit.devices.passes.patch import Patch
from qhit.devices.passes.placement import annealed_layouts, compact_patches, embed
from qhit.devices.passes.search import Route, Search
from qhit.devices.weyl import Integers

Links = tuple[Link, ...]

# The search's effort, in layouts × gates, and the bounds on its number of layouts.
EFFORT = 600_000
NARROWEST, WIDEST = 24, 1024
# So many patches are tried, on so many gates.
PATCHES, TRIAL_GATES = 3, 120


@attrs.frozen(eq=False)
class Routed:
    """A netlist on the sites of a patch, with the site of each original wire at either end."""

    netlist: Netlist
    patch: Patch
    start: Integers
    end: Integers


class Router:
    """Routes one netlist. Stretches that differ only in their angles share a route.

    Calls find every wire at its place in one layout, the home. Only the first stretch may start
    elsewhere, and only the last may end elsewhere.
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
        traffic = np.zeros((wires, wires))
        for links, runs in self._runs.items():
            for link in links:
                traffic[link.wires] += runs
        traffic += traffic.T
        if (qubits := embed(nx.from_numpy_array(traffic), chip)) is not None:
            return Patch.of(chip, qubits), np.arange(wires)[None]

        # Routing the busiest stretch's opening backwards ends in layouts that suit its start.
        busiest = max(self._runs, key=lambda links: len(links) * self._runs[links])
        trial, width = busiest[:TRIAL_GATES][::-1], max(NARROWEST, self._width // 4)
        results = []
        for patch in compact_patches(chip, wires)[:PATCHES]:
            layouts = annealed_layouts(traffic, patch, width, self._random)
            search = Search(patch, self._native, width, layouts, movable=True)
            results.append((search.route(trial).cost, patch, search.layouts))
        return min(results, key=lambda result: result[0])[1:]

    def route(self, patch: Patch, starts: Integers, pinned: bool = False) -> Routed:
        """Route from one of `starts`. If `pinned`, begin and end in the first of them."""
        home = start = end = starts[0]
        gated = [part for part in self._netlist.parts if not isinstance(part, Fence)]
        first, last = (None, None) if pinned or not gated else (self._netlist.parts[0], gated[-1])

        @functools.cache
        def route_of(links: Links, opens: bool, closes: bool) -> Route:
            search = Search(patch, self._native, self._width, starts if opens else home[None], opens)
            return search.route(links, None if closes else home, advance)

        done: dict[Netlist, Netlist] = {}
        with task("Routing", self._gates) as advance:
            for body in self._netlist.bodies():
                parts: list[Part] = []
                for part in body.parts:
                    if isinstance(part, Call):
                        parts.append(Call(done[part.body], part.times))
                    elif isinstance(part, Fence):
                        parts.append(Fence(tuple(end[list(part.wires)].tolist()), part.operation))
                    else:
                        interactions, links = self._prepared[id(part)]
                        route = route_of(links, part is first, part is last)
                        parts.append(follow(route, interactions))
                        start, end = route.start if part is first else start, route.end
                done[body] = Netlist.of(parts)
        return Routed(done[self._netlist], patch, start, end)
