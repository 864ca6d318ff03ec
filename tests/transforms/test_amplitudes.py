import functools
import math

import numpy as np
import pytest
from matrices import assert_counted, state_of
from scipy import stats

from qhit.gates import count
from qhit.gates.block import Block, value
from qhit.gates.preparation import PrepareState
from qhit.transforms import amplification
from qhit.transforms.amplification import Amplify, Schedule
from qhit.transforms.estimation import TaperedExperiment
from qhit.transforms.narrowing import narrow
from qhit.transforms.single_pass import SinglePass


@value
class Coin(Block):
    """`flag` reads 00 with amplitude sin θ, and `system` then holds 0.6|0⟩ + 0.8|1⟩."""

    theta: float

    @property
    def registers(self):
        return {"flag": 2, "system": 1}

    def build(self, q):
        good = math.sin(self.theta) * np.array([0.6, 0.8])
        bad = math.cos(self.theta) * np.array([1, -2, 3, 1, 3, 1]) / 5
        return PrepareState.of([*good, *bad]).on(*q.flag, *q.system)


def coin(theta):
    return SinglePass(Coin(theta), ("flag",))


@pytest.mark.parametrize("least", [None, 0.1, 0.4])
@pytest.mark.parametrize("rounds", [0, 1, 4])
@pytest.mark.parametrize("theta", [0.15, 0.9])
def test_the_closed_form_is_the_circuit(theta, rounds, least):
    schedule = Schedule(rounds, 0.0, least)
    gate = Amplify(coin(theta), schedule)
    good = state_of(gate).reshape(4, 2, -1)[0, :, 0]
    expected = schedule.success(math.sin(theta) ** 2) * np.array([0.36, 0.64])
    np.testing.assert_allclose(np.abs(good) ** 2, expected, atol=1e-10)
    assert_counted(gate)


@pytest.mark.parametrize("low", [0.9, 0.72, 0.6, 0.45, 0.2, 0.01, 1e-5])
@pytest.mark.parametrize("spread", [None, 1.02, 1.5, 4])
def test_schedules_keep_their_guarantee(low, spread):
    high = min(low * spread, 1) if spread else 1
    found = amplification.schedules(math.log(low), spread and math.log(high))
    assert found
    for schedule in found:
        amplitudes = np.geomspace(low, high, 200) * schedule.damping
        least = min(schedule.success(amplitude**2) for amplitude in amplitudes)
        assert least >= math.exp(schedule.log_success) - 1e-5 >= 0.5 - 1e-5


def test_amplitudes_that_underflow_are_counted():
    for schedule in amplification.schedules(-2000.0, -1999.99):
        assert math.log(count(Amplify(coin(0.1), schedule)).two_qubit_gates) == pytest.approx(
            2004, abs=2
        )


def outcomes(experiment, theta, dither):
    """θ for each reading of the real circuit, and its probability."""
    gate = experiment.gate(coin(theta), dither)
    size = gate.registers["phase"]
    chances = (np.abs(state_of(gate).reshape(2**size, -1)) ** 2).sum(axis=1)
    readings = [int(f"{k:0{size}b}"[::-1], 2) for k in range(2**size)]
    return [experiment.read(reading, dither) for reading in readings], chances


@pytest.mark.parametrize("signed", [True, False])
@pytest.mark.parametrize("levels", [4, 11])
def test_estimation_draws_from_the_circuits_distribution(levels, signed):
    experiment, theta = TaperedExperiment(levels, 0.12, signed), 0.33
    cell = 2 * math.pi / 2 ** (levels - 1).bit_length()
    runs = [outcomes(experiment, theta, cell * (k + 0.5) / 12) for k in range(12)]
    angles, chances = (np.concatenate(part) for part in zip(*runs, strict=True))
    order = np.argsort(angles)
    below = (np.cumsum(chances[order]) - chances[order] / 2) / 12
    rng = np.random.default_rng(levels)
    drawn = [experiment.measure(theta, rng) for _ in range(1500)]
    assert stats.kstest(drawn, lambda x: np.interp(x, angles[order], below)).statistic < 0.045
    assert_counted(experiment.gate(coin(theta)))


@pytest.mark.parametrize("failure", [0.3, 0.04, 1e-4, 1e-9])
@pytest.mark.parametrize("half_width", [0.3, 0.05, 0.002])
def test_a_window_leaks_no_more_than_allowed(half_width, failure):
    experiment = TaperedExperiment.design(half_width, failure, signed=True)
    window, lags = experiment.window(experiment.levels), np.arange(experiment.levels)
    kernel = np.sinc(4 * half_width * np.subtract.outer(lags, lags) / math.pi)
    leak = 1 - window @ kernel @ window * 4 * half_width / math.pi
    assert leak <= failure
    assert half_width > 0.01 or leak > 0.95 * failure


@pytest.mark.parametrize("probability", [1e-6, 0.03, 0.5, 1.0])
def test_narrowing_ends_narrow_and_mostly_right(probability):
    design = functools.partial(TaperedExperiment.design, signed=False)
    ends = np.array(
        [
            narrow(
                probability, design, lambda a, b: b < 1.3 * a, 0.8, np.random.SeedSequence(seed)
            )[-1].probabilities
            for seed in range(40)
        ]
    )
    assert (ends[:, 1] < 1.3 * ends[:, 0]).all()
    assert np.mean((ends[:, 0] <= probability) & (probability <= ends[:, 1])) >= 0.8
