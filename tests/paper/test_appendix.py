"""The appendix, on irregular weighted chains. Its gates are wide, so states are held sparsely."""

import functools
import itertools
from collections import defaultdict

import cirq
import networkx as nx
import numpy as np
import pytest
from examples import discriminant, random_chain
from matrices import apply, assert_counted, assert_gate, corner
from scipy import linalg

from qhit import QhitError
from qhit.gates import Block, count
from qhit.oracles import MarkUnmarked
from qhit.paper import (
    FoldedRoots,
    LookUpTransitions,
    NeighbourLists,
    QueriedBoundary,
    QueriedEdges,
    QueriedRoots,
    TurnProjectors,
    gap_amplified,
)
from qhit.readers import load_chain


def weighted(graph):
    rng = np.random.default_rng(len(graph))
    nx.set_edge_attributes(graph, {edge: rng.uniform(0.3, 2) for edge in graph.edges}, "weight")
    return load_chain(graph)


def chorded_cycle(length):
    graph = nx.cycle_graph(length)
    graph.add_edges_from([(1, 3), (2, 2)])
    return weighted(graph)


CHAINS = {
    "odd cycle": (weighted(nx.cycle_graph(5)), {0}),
    "path": (load_chain("path:5"), {4}),
    "triangle in a cycle": (chorded_cycle(7), {0, 5}),
    "random": (random_chain(3, 9), {2, 8}),
    "sixteen states": (chorded_cycle(16), {6, 7, 11}),
}
SMALL = ["odd cycle", "triangle in a cycle"]


@functools.cache
def image(gate, state):
    """What the decomposed gates make of a basis state, as a map from basis states to amplitudes."""
    if not isinstance(gate, Block):
        return dict(enumerate(cirq.unitary(gate)[:, state]))
    amplitudes, top = {state: 1.0}, gate.num_qubits() - 1
    for op in gate.operations:
        shifts = [top - qubit.x for qubit in reversed(op.qubits)]
        after = defaultdict(complex)
        for whole, amplitude in amplitudes.items():
            part = sum((whole >> shift & 1) << bit for bit, shift in enumerate(shifts))
            for new, factor in image(op.gate, part).items():
                flips = sum(
                    1 << shift for bit, shift in enumerate(shifts) if (new ^ part) >> bit & 1
                )
                after[whole ^ flips] += amplitude * factor
        amplitudes = {whole: a for whole, a in after.items() if abs(a) > 1e-13}
    return amplitudes


def basis_state(block, **values):
    return functools.reduce(
        lambda state, name: state << block.registers[name] | values.get(name, 0), block.registers, 0
    )


def on_system(block, ends=None, **values):
    """The matrix on `system`, with the other registers going from `values` to `ends`, or back."""
    states = range(2 ** block.registers["system"])
    columns = [image(block, basis_state(block, system=s, **values)) for s in states]
    rows = [basis_state(block, system=s, **(values if ends is None else ends)) for s in states]
    return np.array([[column.get(row, 0) for column in columns] for row in rows])


def hamiltonian(chain, marked):
    """H = Π_U(1 − S)Π_U, on whole qubits."""
    unmarked = np.diag([float(state not in marked) for state in range(chain.num_states)])
    matrix = unmarked @ (np.eye(chain.num_states) - discriminant(chain)) @ unmarked
    return np.pad(matrix, (0, 2 ** (chain.num_states - 1).bit_length() - chain.num_states))


def projector_sum(group, size):
    vectors = [
        np.sqrt(forth) * np.eye(size)[state] - np.sqrt(back) * np.eye(size)[other]
        for state, other, forth, back in group
    ]
    return sum(np.outer(vector, vector) for vector in vectors)


def with_side_in_plus(matrix):
    return matrix @ np.kron(np.eye(len(matrix) // 2), [[1], [1]])


def oracles_of(name, bits):
    chain, marked = CHAINS[name]
    lists = NeighbourLists.of(chain)
    return LookUpTransitions(lists, bits), MarkUnmarked(lists.system_qubits, tuple(marked))


@pytest.mark.parametrize("name", CHAINS)
def test_the_look_up_on_every_basis_state(name):
    look_up, _ = oracles_of(name, bits=5)
    table = CHAINS[name][0].transitions.toarray()
    size, degree = look_up.lists.system_qubits, look_up.lists.degree
    for state in range(2**size):
        others = [k for k in range(len(table)) if state < len(table) and table[state, k]]
        others = [other for other in others if other != state]
        neighbours = others + [state] * (degree - len(others))
        chances = [table[pair] for k in others for pair in [(k, state), (state, k)]]
        chances += [0] * (2 * degree - len(chances))
        filled = basis_state(
            look_up,
            system=state,
            neighbours=int("".join(f"{k:0{size}b}" for k in neighbours), 2),
            probabilities=int("".join(f"{int(31 * chance):05b}" for chance in chances), 2),
        )
        empty = basis_state(look_up, system=state)
        assert image(look_up, empty) == {filled: pytest.approx(1)}
        assert image(look_up, filled) == {empty: pytest.approx(1)}
    assert_counted(look_up)


def test_the_look_up_refuses_a_width_that_it_cannot_use():
    with pytest.raises(QhitError, match="from 1 to 16 bits"):
        oracles_of("path", bits=0)


@pytest.mark.parametrize("name", CHAINS)
def test_both_colourings_split_h_into_matchings(name):
    chain, marked = CHAINS[name]
    lists, matrix = NeighbourLists.of(chain), hamiltonian(chain, marked)
    tight, local = lists.tight_colours(marked), lists.local_colours(marked).values()
    assert len(tight) <= lists.degree + 1 and len(local) <= lists.degree**2
    for group in [*tight, *local]:
        ends = [end for edge in group for end in edge[:2]]
        assert len(set(ends)) == len(ends)

    boundary = projector_sum(lists.boundary(marked), len(matrix))
    edges = sum(projector_sum(group, len(matrix)) for group in tight)
    np.testing.assert_allclose(edges + boundary, matrix, atol=1e-12)
    cover = sum(projector_sum(group, 2 * len(matrix)) for group in local)
    np.testing.assert_allclose(with_side_in_plus(cover), np.kron(edges, [[1], [1]]), atol=1e-12)


@pytest.mark.parametrize("name", CHAINS)
def test_narrow_z_is_the_exponential_of_its_projectors(name):
    chain, marked = CHAINS[name]
    lists = NeighbourLists.of(chain)
    group = lists.tight_colours(marked)[0]
    weights, vectors = np.linalg.eigh(projector_sum(group, len(lists.rows)))
    z = vectors * np.exp(1j * np.arcsin(np.sqrt(weights.round(14) / 2))) @ vectors.T
    expected = linalg.block_diag(z, z.conj().T)
    assert_gate(TurnProjectors(lists.system_qubits, group, scale=2), expected)


@pytest.mark.parametrize("name", CHAINS)
def test_u_d_in_both_forms(name):
    chain, marked = CHAINS[name]
    look_up, unmarked = oracles_of(name, bits=6)
    lists = look_up.lists
    leaks = np.zeros(len(lists.rows))
    leaks[: chain.num_states] = chain.transitions[:, list(marked)].sum(axis=1)
    leaks[list(marked)] = 0
    narrow = TurnProjectors(lists.system_qubits, lists.boundary(marked), scale=1)
    u_d = np.diag(np.exp(1j * np.arccos(np.sqrt(leaks))))
    np.testing.assert_allclose(1j * on_system(narrow, branch=1), u_d, atol=1e-12)

    queried = 1j * on_system(QueriedBoundary(look_up, unmarked), control=1, branch=1)
    phases = np.diag(queried)
    np.testing.assert_allclose(np.abs(phases), 1, atol=1e-12)
    assert phases.real.min() > -1e-12 and phases.imag.min() > 0
    np.testing.assert_allclose(phases.real**2, np.repeat(leaks, 2), atol=lists.degree / 63)


@pytest.mark.parametrize(
    "name",
    [name if name in SMALL else pytest.param(name, marks=pytest.mark.slow) for name in CHAINS],
)
def test_z_from_the_oracles_agrees_with_the_narrow_form(name):
    look_up, unmarked = oracles_of(name, bits=8)
    lists, queried = look_up.lists, QueriedEdges(look_up, unmarked)
    groups = lists.local_colours(CHAINS[name][1])
    for a, b in itertools.product(range(lists.degree), repeat=2):
        colour, branch = a << queried.registers["colour"] // 2 | b, (a + b) % 2
        narrow = TurnProjectors(lists.system_qubits + 1, groups.get((a, b), ()), scale=2)
        matrix = on_system(queried, control=1, colour=colour, branch=branch)
        np.testing.assert_allclose(matrix @ matrix.conj().T, np.eye(len(matrix)), atol=1e-10)
        np.testing.assert_allclose(matrix, on_system(narrow, branch=branch), atol=2 / 255)


def test_z_from_the_oracles_uses_q_p_a_fixed_number_of_times():
    for name in CHAINS:
        look_up, unmarked = oracles_of(name, bits=4)
        gates = count(QueriedEdges(look_up, unmarked)).by_oracle["Q_P"]
        assert gates == 12 * count(look_up).two_qubit_gates


@pytest.mark.parametrize("name", CHAINS)
def test_the_square_of_narrow_h_tilde_is_h(name):
    chain, marked = CHAINS[name]
    amplified = gap_amplified(FoldedRoots.of(NeighbourLists.of(chain), marked))
    matrix, hidden = hamiltonian(chain, marked), amplified.registers["index"] + amplified.work
    phi, rest = np.random.default_rng(0).normal(size=len(matrix)), np.eye(2**hidden)[0]
    unexcited = np.eye(2 ** amplified.registers["excited"])[0]
    state = np.kron(phi, unexcited)
    for _ in range(2):
        state = amplified.normalization * apply(amplified, np.kron(state, rest))[:: 2**hidden, 0]
    np.testing.assert_allclose(state, np.kron(matrix @ phi, unexcited), atol=1e-10)


def test_an_edge_may_weigh_more_than_one():
    chain = load_chain("path:3")
    lists = NeighbourLists.of(chain)
    assert max(edge.weight for edge in lists.tight_colours({0})[0]) == 1.5
    amplified = gap_amplified(FoldedRoots.of(lists, {0}))
    matrix = amplified.normalization * corner(amplified, "index")
    np.testing.assert_allclose(matrix, matrix.conj().T, atol=1e-12)
    np.testing.assert_allclose((matrix @ matrix)[::4, ::4], hamiltonian(chain, {0}), atol=1e-12)
    assert_counted(amplified)


def test_the_square_of_h_tilde_from_the_oracles_is_h():
    roots = QueriedRoots(*oracles_of("odd cycle", bits=8))
    amplified = gap_amplified(roots)
    terms = np.flatnonzero(roots.weights).tolist()
    blocks = [amplified.normalization * on_system(amplified, {"excited": k}) for k in terms]
    square = with_side_in_plus(sum(block.conj().T @ block for block in blocks))
    expected = np.kron(hamiltonian(*CHAINS["odd cycle"]), [[1], [1]])
    np.testing.assert_allclose(square, expected, atol=2 / 255)
    np.testing.assert_allclose(on_system(amplified.select), np.eye(16), atol=1e-12)
