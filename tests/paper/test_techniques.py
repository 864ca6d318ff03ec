"""The techniques of Sec. II and the two lemmas, each against its matrix."""

import math

import cirq
import numpy as np
import pytest
from examples import hamiltonian_matrix, random_hamiltonian, word_matrix
from matrices import apply, assert_counted, assert_gate, corner, state_of
from scipy import linalg, stats

from qhit.gates import count
from qhit.oracles import Prepare, Select
from qhit.paper import (
    ClockedEvolution,
    EnergyGrid,
    Evolve,
    GaussianGrid,
    GaussianSum,
    InverseGrid,
    InverseSum,
    LinearCombination,
    MedianExperiment,
    PauliRoots,
    PrepareGaussian,
    UnitarySum,
    WeighByEstimate,
    gap_amplified,
)
from qhit.paper.rotation import RotateOnPattern
from qhit.paper.taylor import TaylorSeries
from qhit.paper.weights import FilteredGaussian, PrepareRoots
from qhit.readers import load_hamiltonian
from qhit.transforms.single_pass import SinglePass

X, Y, Z = map(cirq.unitary, (cirq.X, cirq.Y, cirq.Z))
FIELD = 0.6 * X - 0.3 * Y + 0.2 * Z
FIELD_TERMS = (((), 0.0), (((0, "X"),), 0.6), (((0, "Y"),), -0.3), (((0, "Z"),), 0.2))
FIELD_SUM = UnitarySum(Select(1, FIELD_TERMS), (0.0, 0.6, 0.3, 0.2), norm=0.7)

SPIN = 0.25 * (np.eye(2) - Y)
SPIN_AMPLIFIED = gap_amplified(PauliRoots.of(load_hamiltonian({"Y": -0.25})))


@pytest.mark.parametrize(("size", "pattern"), [(0, 0), (1, 0), (2, 1), (3, 5), (5, 18)])
@pytest.mark.parametrize("axis", ["y", "z"])
def test_rotate_on_pattern(size, pattern, axis):
    blocks = [np.eye(2)] * 2**size
    blocks[pattern] = linalg.expm(-0.35j * {"y": Y, "z": Z}[axis])
    assert_gate(RotateOnPattern(size, pattern, 0.7, axis), linalg.block_diag(*blocks))


def test_linear_combination():
    terms = random_hamiltonian(0, qubits=2, terms=3).terms
    weights = 0.5, 2.0, 1.5
    combination = LinearCombination(Prepare(weights), Select(2, terms))
    unitaries = [np.sign(c) * word_matrix(word, 2) for word, c in terms]
    expected = np.average(unitaries, axis=0, weights=weights)
    np.testing.assert_allclose(corner(combination, "index"), expected, atol=1e-12)
    assert_counted(combination)


@pytest.mark.parametrize("terms", [1, 3, 4])
def test_h_tilde_is_the_papers_and_its_square_is_h(terms):
    hamiltonian = random_hamiltonian(terms, qubits=2, terms=terms)
    roots = PauliRoots.of(hamiltonian)
    amplified = gap_amplified(roots)
    matrix = amplified.normalization * corner(amplified, "index")

    excited, expected = np.eye(len(matrix) // 4), np.zeros_like(matrix)
    for k, (word, c) in enumerate(roots.select.terms):
        projector = (np.eye(4) + np.sign(c) * word_matrix(word, 2)) / 2
        hop = np.outer(excited[k], excited[0])
        expected += np.kron(math.sqrt(2 * abs(c)) * projector, hop + hop.T)
    np.testing.assert_allclose(matrix, expected, atol=1e-12)

    shifted = hamiltonian_matrix(hamiltonian) + hamiltonian.one_norm * np.eye(4)
    at_rest = (matrix @ matrix)[:, :: len(excited)]
    np.testing.assert_allclose(at_rest, np.kron(shifted, excited[:, :1]), atol=1e-12)
    assert np.linalg.norm(matrix, 2) <= amplified.norm + 1e-12


def test_q_tilde_is_a_gate_that_is_idle_on_index_zero():
    select = SPIN_AMPLIFIED.select
    assert_gate(select, np.eye(32)[:, ::8], columns=slice(None, None, 8))


@pytest.mark.parametrize(("order", "time"), [(1, 0.6), (2, -0.3), (3, 0.0), (5, 0.63), (9, 0.5)])
def test_taylor_series(order, time):
    series = TaylorSeries(FIELD_SUM, time, order, controls=1)
    powers = [np.linalg.matrix_power(-1j * time * FIELD, m) for m in range(order + 1)]
    half = sum(power / math.factorial(m) for m, power in enumerate(powers)) / 2
    expected = linalg.block_diag(np.eye(2), half)
    np.testing.assert_allclose(corner(series, "index", "order"), expected, atol=1e-12)
    assert count(series).queries == order


def distance_from(gate, unitary):
    """The norm of the error, with what leaks into the ancillas."""
    overlap = unitary.conj().T @ corner(gate, "index", "order")
    return math.sqrt(2 - np.linalg.eigvalsh(overlap + overlap.conj().T).min())


@pytest.mark.parametrize(("time", "tolerance"), [(0.2, 0.1), (-1.5, 1e-2), (1.2, 1e-5)])
def test_evolution_is_within_a_bound_that_is_not_idle(time, tolerance):
    evolve = Evolve(FIELD_SUM, time, math.log(tolerance))
    bound = math.exp(evolve.log_error)
    assert bound / 4 < distance_from(evolve, linalg.expm(-1j * time * FIELD)) <= bound <= tolerance
    assert count(evolve).queries == 3 * evolve.segments * evolve.order


def test_a_register_sets_the_time():
    clocked = ClockedEvolution(FIELD_SUM, 0.1, math.log(0.02), clock_bits=2, stretch_bits=1)
    times = [0.1 * j * (2 * u + 1) for j in range(4) for u in range(2)]
    blocks = [linalg.expm(-1j * time * FIELD) for time in times]
    expected = np.einsum("tab,tu->atbu", blocks, np.eye(8)).reshape(16, 16)
    assert distance_from(clocked, expected) <= math.exp(clocked.log_error) <= 0.02


def test_the_counts_of_a_clocked_evolution_are_those_of_its_circuit():
    assert_counted(ClockedEvolution(FIELD_SUM, 0.2, math.log(0.5), clock_bits=1, stretch_bits=1))


@pytest.mark.parametrize("widest", [0.01, 2.0, 40.0])
@pytest.mark.parametrize("error", [0.4, 1e-3, 1e-11])
def test_lemma_1(widest, error):
    grid = GaussianGrid.fit(widest, math.log(error))
    x, y = np.linspace(0, widest, 400), np.arange(-grid.last, grid.last + 1) * grid.step
    total = np.exp(-1j * np.outer(x, y)) @ stats.norm.pdf(y) * grid.step
    bound = math.exp(grid.log_tail) + math.exp(grid.log_aliasing)
    assert bound / 4 < np.abs(total - np.exp(-(x**2) / 2)).max() <= bound <= error
    np.testing.assert_allclose(grid(x), total, atol=1e-12)


@pytest.mark.parametrize("gap", [1.0, 0.1, 1e-3])
@pytest.mark.parametrize("error", [3.0, 0.1, 1e-4])
def test_lemma_2_outer_sum(gap, error):
    grid = InverseGrid.fit(gap, tail=error, step_error=error)
    x, roots = np.geomspace(gap, 2, 200), np.arange(2**grid.bits)
    total = np.exp(-np.outer(x, (roots + 0.5) ** 2 * grid.step)) @ (2 * roots + 1) * grid.step
    assert np.abs(total - 1 / x).max() <= grid.tail + grid.step_error <= 2.000001 * error


def test_the_step_error_of_lemma_2_holds_for_every_step():
    steps, roots = np.geomspace(1e-4, 1e3, 2000), np.arange(1000) + 0.5
    endless = steps * (np.exp(-np.outer(steps, roots**2)) @ (2 * roots))
    assert 0.14 < np.abs((endless - 1) / steps).max() < 1 / 6


def gaussian_amplitudes(grid):
    weights = stats.norm.pdf(np.arange(grid.last + 1) * grid.step) * np.r_[1, [2] * grid.last]
    return np.sqrt(weights / weights.sum())


def test_gaussian_state_from_a_table():
    grid = GaussianGrid.fit(3.0, math.log(1e-3))
    assert_gate(PrepareGaussian(grid), np.tile(gaussian_amplitudes(grid), 2) / 2**0.5, columns=0)


@pytest.mark.parametrize(
    "grid", [GaussianGrid(1, 0.9, 0), GaussianGrid(2, 1.1, 0), GaussianGrid(3, 0.9, 0)]
)
def test_gaussian_state_by_filtering(grid):
    gate = FilteredGaussian(grid)
    np.testing.assert_allclose(
        state_of(gate)[:: 2**gate.work], gaussian_amplitudes(grid), atol=1e-12
    )


def test_the_gaussian_state_costs_a_polynomial_in_its_bits():
    def gates(bits):
        return count(PrepareGaussian(GaussianGrid(bits, 5 / 2**bits, 0))).two_qubit_gates

    assert gates(8) < 2**8 and gates(20) < 2**14 and gates(40) < 4.1 * gates(20)


@pytest.mark.parametrize("bits", [1, 3, 7])
def test_roots_are_those_of_a_uniform_k(bits):
    chances = (np.abs(state_of(PrepareRoots(bits))) ** 2).reshape(2**bits, -1).sum(axis=1)
    roots = [math.isqrt(k) for k in range(4**bits)]
    np.testing.assert_allclose(chances, np.bincount(roots) / 4**bits, atol=1e-12)


def test_gaussian_sum():
    grid = GaussianGrid.fit(math.sqrt(1.5) * SPIN_AMPLIFIED.norm, math.log(0.02))
    gate = GaussianSum(SPIN_AMPLIFIED, 1.5, grid, math.log(0.01))
    # a₁ returns to 0 by itself, so it is not post-selected here.
    state = state_of(gate).reshape(4, -1)[:, 0]
    expected = np.kron(linalg.expm(-0.75 * SPIN)[:, 0], [1, 0])
    assert np.linalg.norm(grid.total * state - expected) < 0.03


def test_inverse_sum_is_the_double_sum():
    outer, inner = InverseGrid(1, 0.4, gap=0.5), GaussianGrid(1, 1.2, 0)
    gate = InverseSum(SPIN_AMPLIFIED, outer, inner, math.log(1e-3))
    root = SPIN * 2**0.5
    expected = sum(
        0.4 * 1.2 * stats.norm.pdf(y) * linalg.expm(-1j * y * math.sqrt(2 * z) * root)
        for y in (-1.2, 0, 1.2)
        for z in [0.4 * (math.isqrt(k) + 0.5) ** 2 for k in range(4)]
    )
    state = state_of(gate).reshape(2, -1)[:, 0]
    assert np.linalg.norm(state - expected[:, 0] / gate.normalization) < 1e-3


@pytest.mark.parametrize("bits", [5, 8, 10])
def test_the_readings_of_phase_estimation_are_within_their_bound(bits):
    grid = EnergyGrid(beta=1.3, floor=-2.0, ceiling=0.7, bits=bits)
    energies = np.linspace(-2, 0.7, 101)
    worst = np.abs(grid(energies) - np.exp(-1.3 * (energies + 2) / 2)).max()
    assert math.exp(grid.log_error) / 4 < worst <= math.exp(grid.log_error)


def test_weighing_by_phase_estimation():
    grid = EnergyGrid(beta=2.0, floor=-0.8, ceiling=3.0, bits=2)
    gate = WeighByEstimate(FIELD_SUM, grid, math.log(2e-3))
    energies, vectors = np.linalg.eigh(FIELD)
    expected = vectors * grid(energies) @ vectors.conj().T
    assert np.linalg.norm(corner(gate, "index", "order", "clock", "signal") - expected, 2) < 4e-3
    assert np.ptp(grid(energies)) > 0.2


@pytest.mark.parametrize("theta", [0.07, 0.5, 1.4])
def test_the_closed_form_of_estimation_is_that_of_its_circuit(theta):
    experiment = MedianExperiment(bits=3, repeats=1)
    single_pass = SinglePass(Prepare((math.sin(theta) ** 2, math.cos(theta) ** 2)), ("index",))
    gate = experiment.gate(single_pass)
    state = apply(gate, np.eye(2 ** gate.num_qubits(), 1)).reshape(8, -1)
    readings = [experiment.read(int(f"{k:03b}"[::-1], 2)) for k in range(8)]
    bins = (np.arange(6) - 0.5) * experiment.half_width
    exact, _ = np.histogram(readings, bins, weights=(np.abs(state) ** 2).sum(axis=1))

    rng = np.random.default_rng(0)
    drawn, _ = np.histogram([experiment.measure(theta, rng) for _ in range(4000)], bins)
    assert stats.chisquare(drawn, 4000 * exact).pvalue > 1e-3


def test_the_median_reaches_its_confidence_at_the_worst_angle():
    experiment, rng = MedianExperiment.design(1e-6, failure=0.01), np.random.default_rng(0)
    theta = 12345.5 * experiment.half_width
    assert experiment.half_width <= 1e-6 and experiment.repeats == 11

    def misses(experiment):
        errors = [experiment.measure(theta, rng) - theta for _ in range(500)]
        return np.mean(np.abs(errors) > experiment.half_width)

    assert misses(experiment) <= 0.01
    assert misses(MedianExperiment(experiment.bits, 1)) == pytest.approx(0.19, abs=0.05)
