"""Files as format 1 wrote them. Users keep theirs, so these are never rewritten."""

import shutil
from pathlib import Path

import attrs
import pytest
from saved import postselected

import qhit

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", ["pass-1.json", "pass-1.qasm"])
def test_a_saved_circuit(name):
    program = qhit.devices.load_program(HERE / name)
    probability, _ = postselected(attrs.asdict(program, recurse=False))
    assert program.readout(probability) == pytest.approx(0.5, rel=1e-5)


def test_a_device_config():
    assert qhit.devices.load_device(HERE / "device-1.toml").to_dict()["qubits"] == 52


def test_a_sweep_resumes_from_its_rows(tmp_path):
    out = shutil.copy(HERE / "sweep-1.csv", tmp_path)
    stored = qhit.read_sweep(out).rows
    assert [row["exact.energy"] for row in stored] == pytest.approx([-0.4621171573, -0.7615941560])
    assert qhit.sweep("gibbs", ["tfim:1"], out, beta=[0.5, 1]).rows == stored
    assert qhit.read_sweep(out).rows == stored
