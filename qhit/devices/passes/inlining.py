"""Which subcircuits to write out, and which to compile once and call.

A called body must leave every qubit where it found it, which costs swaps. So as much is written
out as can be compiled in good time, the shortest calls first.
"""

from collections import Counter
from collections.abc import Iterator

from qhit.devices.passes.netlist import Call, Netlist, Part

# In two-qubit gates: so many may be compiled without looking for a shorter way.
_AFFORDABLE = 4000
# Where that is out of reach, this many times the least work that is possible.
_LEEWAY = 1.5
_ONE_QUBIT_WEIGHT = 0.1


def inline(netlist: Netlist) -> Netlist:
    """The same circuit, with only the calls that are worth keeping."""
    bodies = netlist.bodies()
    calls = {body: [part for part in body.parts if isinstance(part, Call)] for body in bodies}
    callers = Counter(call.body for body in bodies for call in calls[body])
    own = {body: sum(map(_weight, body.parts)) for body in bodies}
    size: dict[Netlist, float] = {}
    for body in bodies:
        size[body] = own[body] + sum(size[call.body] * call.times for call in calls[body])

    def is_kept(call: Call, limit: float) -> bool:
        return size[call.body] * call.times > limit and callers[call.body] * call.times > 1

    def work(limit: float) -> float:
        written: dict[Netlist, float] = {}
        for body in bodies:
            inlined = (call for call in calls[body] if not is_kept(call, limit))
            written[body] = own[body] + sum(written[call.body] * call.times for call in inlined)
        kept = {call.body for body in bodies for call in calls[body] if is_kept(call, limit)}
        return sum(written[body] for body in bodies if body in kept or body is netlist)

    works = {2**power: work(2**power) for power in range(4, 16)}
    allowed = max(_AFFORDABLE, _LEEWAY * min(works.values()))
    chosen = max(limit for limit in works if works[limit] <= allowed)

    def expand(part: Part) -> Iterator[Part]:
        if not isinstance(part, Call):
            yield part
        elif is_kept(part, chosen):
            yield Call(done[part.body], part.times)
        elif size[part.body]:
            yield from done[part.body].parts * part.times

    done: dict[Netlist, Netlist] = {}
    for body in bodies:
        done[body] = Netlist.of(piece for part in body.parts for piece in expand(part))
    return done[netlist]


def _weight(part: Part) -> float:
    if isinstance(part, list):
        return sum(1 if len(step.wires) == 2 else _ONE_QUBIT_WEIGHT for step in part)
    return 0 if isinstance(part, Call) else 1
