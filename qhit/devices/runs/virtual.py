"""Google's quantum virtual machine: qsim under a device's calibrated noise."""

import dataclasses
import functools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple


import cirq
import cirq_google
import numpy as np
import qsimcirq

from qhit.devices.device import Device
from qhit.devices.weyl import Matrix

_NOTHING: Matrix = np.eye(4, dtype=complex)


class Effort(NamedTuple):
    """A rough prediction for one core, good to a factor of about three."""

    seconds: float
    memory: float


def state_effort(qubits: int, gates: int, shots: int) -> Effort:
    return Effort(gates * (2e-4 + 6e-10 * 2**qubits) + 1e-6 * shots, 24 * 2**qubits + 2000 * gates)


def density_effort(qubits: int, gates: int, shots: int) -> Effort:
    return Effort(gates * (1e-3 + 2e-9 * 4**qubits) + 1e-6 * shots, 24 * 4**qubits)


def trajectory_effort(qubits: int, gates: int, shots: int) -> Effort:
    return Effort(gates * (3e-3 + shots * (1e-5 + 6e-10 * 2**qubits)), 24 * 2**qubits)


# A density matrix takes 8·4ⁿ bytes, and qsim and NumPy each hold one.
_WIDEST_DENSITY = 13


def prefers_density(qubits: int, gates: int, shots: int) -> bool:
    """Whether one density matrix is quicker than a trajectory for each shot."""
    size = qubits, gates, shots
    return qubits <= _WIDEST_DENSITY and density_effort(*size) < trajectory_effort(*size)


class VirtualMachine(cirq.Sampler):
    """Samples unrolled circuits of native gates that end in one measurement.

    The noise is cirq-google's model, unchanged. It puts a channel on every qubit in every moment,
    and those are multiplied into one channel for each two-qubit gate before qsim sees them.
    """

    def __init__(self, device: Device, seed: int | None = None) -> None:
        self._device = device
        self._random = np.random.default_rng(seed)

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> Sequence[cirq.Result]:
        results = []
        for resolver in cirq.to_resolvers(params):
            circuit = cirq.resolve_parameters(program, resolver)
            (measurement,) = circuit[-1]
            channels = list(self._channels(circuit))
            narrow = prefers_density(len(circuit.all_qubits()), len(channels), repetitions)
            sample = self._sample_density if narrow else self._sample_trajectories
            bits = sample(channels, measurement.qubits, repetitions)
            records = {cirq.measurement_key_name(measurement): bits}
            results.append(cirq.ResultDict(params=resolver, measurements=records))
        return results

    def probabilities(self, circuit: cirq.AbstractCircuit) -> np.ndarray:
        """The exact chance of each outcome of the circuit's measurement."""
        (measurement,) = circuit[-1]
        return _probabilities(list(self._channels(circuit)), measurement.qubits)

    def _channels(self, circuit: cirq.AbstractCircuit) -> Iterator["_Channel"]:
        qubits = tuple(sorted(circuit.all_qubits()))
        waiting: dict[cirq.Qid, Matrix] = defaultdict(lambda: _NOTHING)
        open_pairs: dict[tuple[cirq.Qid, ...], Matrix] = {}
        for moment in circuit:
            for targets, matrix in _noisy(self._device, qubits, moment):
                if len(targets) == 1:
                    waiting[targets[0]] = matrix @ waiting[targets[0]]
                else:
                    before = _side_by_side(*(waiting.pop(qubit, _NOTHING) for qubit in targets))
                    open_pairs[targets] = matrix @ before @ open_pairs.get(targets, np.eye(16))
            yield from map(_Channel._make, open_pairs.items())
            open_pairs.clear()
        yield from (_Channel((qubit,), waiting[qubit]) for qubit in qubits)

    def _sample_density(
        self, channels: list["_Channel"], measured: Sequence[cirq.Qid], shots: int
    ) -> np.ndarray:
        chances = _probabilities(channels, measured)
        outcomes = self._random.choice(len(chances), shots, p=chances)
        return (outcomes[:, None] >> np.arange(len(measured))[::-1] & 1).astype(np.int8)

    def _sample_trajectories(
        self, channels: list["_Channel"], measured: Sequence[cirq.Qid], shots: int
    ) -> np.ndarray:
        # qsim tries a channel's operators in order, so the likeliest goes first.
        circuit = cirq.Circuit(
            cirq.KrausChannel(cirq.superoperator_to_kraus(matrix)[::-1]).on(*qubits)
            for qubits, matrix in channels
        )
        circuit.append(cirq.Moment(cirq.measure(*measured, key="bits")))
        simulator = qsimcirq.QSimSimulator(seed=int(self._random.integers(2**31)))
        return np.asarray(simulator.run(circuit, repetitions=shots).measurements["bits"])


class _Channel(NamedTuple):
    """`matrix` acts on the density matrix of `qubits`, read row by row."""

    qubits: tuple[cirq.Qid, ...]
    matrix: Matrix


@functools.lru_cache(maxsize=1 << 13)
def _noisy(device: Device, qubits: tuple[cirq.Qid, ...], moment: cirq.Moment) -> list[_Channel]:
    """The moment's gates and their noise, in order. Circuits of one run share most moments."""
    # The model lets only the qubits that it is shown decay.
    padded = moment.expand_to(qubits)
    return [
        _Channel(op.qubits, cirq.kraus_to_superoperator(cirq.kraus(op)))
        for op in cirq.flatten_to_ops(_model(device, qubits).noisy_moments([padded], qubits))
        if not cirq.is_measurement(op) and not isinstance(op.gate, cirq.IdentityGate)
    ]


@functools.lru_cache(maxsize=8)
def _model(device: Device, qubits: tuple[cirq.Qid, ...]) -> cirq.NoiseModel:
    """The noise of these qubits alone, since the model searches all its errors for each gate."""
    noise, used = device.noise, set(qubits)
    return cirq_google.NoiseModelFromGoogleNoiseProperties(
        dataclasses.replace(
            noise,
            gate_pauli_errors={
                op: e for op, e in noise.gate_pauli_errors.items() if used >= set(op.qubits)
            },
            fsim_errors={op: e for op, e in noise.fsim_errors.items() if used >= set(op.qubits)},
            readout_errors={qubit: noise.readout_errors[qubit] for qubit in qubits},
        )
    )


def _side_by_side(first: Matrix, second: Matrix) -> Matrix:
    """Two one-qubit channels as a two-qubit channel."""
    halves = first.reshape(2, 2, 2, 2), second.reshape(2, 2, 2, 2)
    return np.asarray(np.einsum("abcd,efgh->aebfcgdh", *halves).reshape(16, 16))


def _probabilities(channels: list[_Channel], measured: Sequence[cirq.Qid]) -> np.ndarray:
    """qsim evolves the density matrix as a state of twice the qubits: its rows and its columns."""
    others = sorted({qubit for channel in channels for qubit in channel.qubits} - set(measured))
    order = {qubit: k for k, qubit in enumerate([*measured, *others])}
    line = cirq.LineQubit.range(2 * len(order))
    circuit = cirq.Circuit(
        cirq.MatrixGate(matrix, unitary_check=False).on(
            *[line[side + order[qubit]] for side in (0, len(order)) for qubit in qubits]
        )
        for qubits, matrix in channels
    )
    _, density, _ = qsimcirq.QSimSimulator().simulate_into_1d_array(circuit, qubit_order=line)
    diagonal = np.maximum(density[:: 2 ** len(order) + 1].real.astype(float), 0)
    return np.asarray(diagonal.reshape(2 ** len(measured), -1).sum(axis=1) / diagonal.sum())
