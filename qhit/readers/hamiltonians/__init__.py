"""Reading Hamiltonians."""

import re
from collections.abc import Mapping
from typing import Any

from qhit.problems import models
from qhit.problems.fermions import Fermions, Ladders
from qhit.problems.hamiltonian import Hamiltonian
from qhit.readers.built_in import Model, find_model, unknown_source
from qhit.readers.hamiltonians import molecules

MODELS: dict[str, Model[Hamiltonian | Fermions]] = {
    "tfim": Model("tfim:N", models.tfim),
    "heisenberg": Model("heisenberg:N", models.heisenberg),
    "hubbard": Model("hubbard:AxB", models.hubbard),
    "h2": Model("h2[:LENGTH]", molecules.h2),
    "lih": Model("lih", molecules.lih),
}


def load_hamiltonian(source: Any, **options: Any) -> Hamiltonian:
    """Read a Hamiltonian from a built-in name or a Python object."""
    if isinstance(source, Hamiltonian):
        return source
    if isinstance(source, str):
        model = find_model(source, MODELS)
        if model is None:
            raise unknown_source(source, MODELS)
        operator = model(source)
    elif type(source).__name__ == "FermionOperator":
        operator = Ladders.of(source.terms.items())
    elif hasattr(source, "terms"):
        operator = Hamiltonian.from_terms(source.terms.items())
    else:
        pairs = source.items() if isinstance(source, Mapping) else source
        operator = Hamiltonian.from_terms((enumerate(label), value) for label, value in pairs)
    return operator.to_qubits() if isinstance(operator, Fermions) else operator


def parse_observable(text: str, num_qubits: int) -> Hamiltonian:
    """Read one Pauli word, as `ZZII` or `Z0 Z1`."""
    indexed = [(int(qubit), letter) for letter, qubit in re.findall(r"([IXYZ])(\d+)", text)]
    return Hamiltonian.from_terms([(indexed or enumerate(text), 1)], num_qubits)
