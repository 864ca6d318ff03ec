"""Sums of terms as text, tables and JSON."""

import pytest

from qhit._errors import QhitError
from qhit.readers import load_hamiltonian, parse_observable

ZZ, X0, Y1 = ((0, "Z"), (1, "Z")), ((0, "X"),), ((1, "Y"),)

SPELLINGS = [
    "QubitOperator:\n-1.0 [Z0 Z1] +\n0.5 [X0] +\n0.25 [Y1] +\n2.0 []",
    "(-1+0j) [Z0 Z1] +\n(0.5-0j) [X0] +\n(0.25+0j) [Y1] +\n(2+0j) []\n",
    "-[Z0 Z1] + 0.5[X0] + .25 [Y1] + 2 []",
    "-1 + 0i ZZ\n0.5 - 0i XI\n0.25 IY\n2 II",
    "-1 ZZ, 0.5 XI, 0.25 IY, 2 II",
    "-1 * ZZ\n+ 0.5 * XI\n+ 0.25 * IY\n+ 2 * II",
    "H = -Z0 Z1 + 1/2 X0 + 0.25*Y1 + 2",
    "2 - Z0*Z1 + 0.5 X0 - -0.25 Y1",
    "2 +\n-1 Z0 Z1 +\n0.5 X0 +\n0.25 Y1",
    "-Z0Z1+0.5X0+0.25Y1+2I",
    "-1.000*Z(q(0))*Z(q(1))+0.500*X(q(0))+0.250*Y(q(1))+2.000*I",
    "-1.0 * (Z(0) @ Z(1)) + 0.5 * X(0) + 0.25 * Y(1) + 2 * I(0)",
    "(\n  -1.0 * (Z(0) @ Z(1))\n  + 0.5 * X(0)\n  + 0.25 * Y(1)\n  + 2 * I([0, 1])\n)",
    "(-1) ZZ\n(0.5) XI\n(0.25) IY\n(2) II",
    "XYZ model\nZZ,(-1)\nXI,(0.5)\nIY,(0.25)\nII,(2)",
    '{"label": {"0": "ZZ", "1": "XI", "2": "IY", "3": "II"},'
    ' "coeff": {"0": -1, "1": 0.5, "2": 0.25, "3": 2}}',
    'pauli,qubits,coeff\nZZ,"[0, 1]",-1\nX,0,0.5\nY,1,0.25\nI,,2',
    "pauli,qubits,coeff\nZZ,2,-1\nXI,2,0.5\nIY,2,0.25\nII,2,2",
    "[('ZZ', [0, 1], -1), ('X', [0], 0.5), ('Y', [1], 0.25), ('', [], 2)]",
    '[{"pauli": "ZZ", "qubits": [0, 1], "coeff": -1}, {"pauli": "X", "wires": [0], "coeff": 0.5},'
    ' {"ops": [["Y", 1]], "coeff": 0.25}, {"ops": [], "coeff": 2}]',
    "-1 Z⊗Z + ½ X ⊗ I + 25% I Y + 2 I I",
    "ZZ -1\nXI 0.5\nIY 0.25\nII 2",
    "H2\nZZ * -1 + XI * 0.5 + IY * 0.25 + II * 2",
    "ZZ: -1, XI: 0.5, IY: 0.25, II: 2",
    "ZZ\n-1\nXI\n0.5\nIY\n0.25\nII\n2\n",
    "-1\nZZ\n0.5\nXI\n0.25\nIY\n2\nII\n",
    "ZZ -1 0.0\nXI 0.5 0.0\nIY 0.25 0.0\nII 2 0.0",
    "ZZ,-1,\nXI,0.5,\n,,\nIY,0.25,\nII,2,",
    "ZZ;-1\nXI;0,5\nIY;0,25\nII;2",
    "-1;ZZ\n0,5;XI\n0,25;IY\n2;II",
    '"ZZ","-1"\n"XI","0,5"\n"IY","0,25"\n"II","2"',
    "-1,ZZ\n0.5,XI\n0.25,IY\n2,II",
    "Z0 Z1\t-1\nX0\t0.5\nY1\t0.25\nI\t2",
    "−1.0D0 zz\n5.0d-1 xi\n2.5E−1 iy\n2 ii",
    "My model, 2 qubits\n\n# a comment\n-1 ZZ  # bond\n0.5 XI\n\n0.25 IY\n2 II\n",
    "XXZ model in a field\nterm coefficient\nZZ -1\nXI 0.5\nIY 0.25\nII 2",
    "pauli,coefficient\nZZ,-1\nXI,0.5\nIY,0.25\nII,2",
    "Terms\n,real,imag,label\n0,-1,0,ZZ\n1,0.5,0,XI\n2,0.25,,IY\n3,2,0,II",
    "| Pauli | Weight |\n|---|---|\n| ZZ | -1 |\n| XI | 0.5 |\n| IY | 0.25 |\n| II | 2 |",
    "-0.5 ZZ\n0.5 XI\n0.25 IY\n2 II\n-0.5 ZZ\n0 XX",
    '{"ZZ": -1, "XI": [0.5, 0], "IY": {"real": 0.25, "imag": 0}, "II": "2"}',
    '{"Z0 Z1": -1, "X0": 0.5, "Y1": 0.25, "": 2}',
    '[["ZZ", -1], [0.5, "XI"], ["IY", 0.25], ["II", 2]]',
    '{"labels": ["ZZ", "XI", "IY", "II"], "coeffs": [-1, 0.5, 0.25, 2]}',
    '{"paulis": [{"label": "ZZ", "coeff": {"real": -1, "imag": 0}}, {"label": "XI", "coeff": 0.5},'
    ' {"label": "IY", "real": 0.25, "imag": 0}, {"pauli": "II", "coefficient": 2}]}',
    '{"spin": {"ZI": 1}, "hamiltonian": {"ZZ": -1, "XI": 0.5, "IY": 0.25, "II": 2}}',
    "{'ZZ': -1, 'XI': (0.5+0j), 'IY': 0.25, 'II': 2}",
    "[('ZZ', (-1+0j)), ('XI', np.float64(0.5)), ('IY', 0.25), ('II', 2),]",
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_every_spelling_gives_the_same_operator(saved, text):
    hamiltonian = load_hamiltonian(saved(text))
    assert hamiltonian.num_qubits == 2
    assert dict(hamiltonian.terms) == {ZZ: -1, X0: 0.5, Y1: 0.25}
    assert hamiltonian.constant == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "nothing in it"),
        ("# only a comment", "no terms"),
        ("QubitOperator:\n", "no terms"),
        ("1 2 [X0]", "line 1: cannot read '1 2"),
        ("1 [X0] 2 [Z0]", "cannot read '2"),
        ("1 [X0] +\nnan [Z0]", "line 2: cannot read 'nan"),
        ("nan ZZ\n1 XX", "line 1"),
        ("ZQZ 0.5\nZZZ 1", "line 1"),
        ("ZZZ 1\nZQZ 0.5", "line 2"),
        ("1e999 Z", "not a finite number"),
        ("1/0 Z", "not a finite number"),
        ("1 [X0] +\n2 [Z0] +\n", "cut short"),
        ("1 [X0] +\n2 [Z0", "line 2"),
        ("1 [X0] +\n0.25", "line 2"),
        ("ZZ\n0.5\nXX\n", "line 3"),
        ("0.5\nZZ\n0.25\n", "line 3"),
        ("0.5 ZZ\n-0.25\n", "line 2"),
        ("0.5 ZZ\nXX", "some terms have a coefficient"),
        ("ZZ,1.5-\nXX,1", "line 1"),
        ("0.5 (XX + YY)", "cannot read"),
        ("1 ZZ\n1 ZZZ", "line 2: the label 'ZZZ' has length 3"),
        ("1 [Q0]", "not a Pauli label"),
        ("1 [X-1]", "not a Pauli label"),
        ("1 [X0] + 1 [0^ 0]", "mixed"),
        ("BosonOperator:\n1 [0^ 0]", "neither qubits nor fermions"),
        ("1,234 ZZ\n0.5 XX", "could be 1234 or 1.234"),
        ("1 ZZI\n0.5j XII", r"line 2, 'XII': .* not Hermitian: term \[X0\]"),
        ("0.5i Z", "not Hermitian"),
        ("-1+2j [X0]", r"not Hermitian.*-1\+2j"),
        ("1.0 [X0 Y0]", r"not Hermitian: term \[X0 Y0\]"),
        ("1 [0^ 0] +\n1 [1^ 0]", r"not Hermitian.*\[1\^ 0\]"),
        ("label,re,im\nZZ,1,0.5", "not Hermitian"),
        ("label,coeff\nZZ,1\nXX", "line 3"),
        ('{"ZZ": 1, "XX": 2', "JSON"),
        ('{"ZZ": 1, "ZZ": 2}', "given twice"),
        ('{"ZZ": 1, "XQ": 2}', "term 2: 'XQ'"),
        ('{"ZZ": true}', "not a number"),
        ('{"ZZ": NaN}', "not finite"),
        ('{"a": {"ZZ": 1}, "b": {"XX": 1}}', "--key from 'a', 'b'"),
        ('{"P": {"0": "ZZ", "1": "XI"}, "c": {"0": -1, "1": 2}}', "no map or list"),
        ("label,coeff\nXX,0.50\nZZ,(1.50)", "line 3: .* could be 1.50 or, as in accounts, -1.50"),
        ("XX;0,5\nZZ;(1,5)", "line 2: .* as in accounts"),
        ("(1.5)\tZZ", "line 1: .* as in accounts"),
        ("pauli,qubits,coeff\nZZ,0 1 2,1", "line 2: .* a qubit for each letter"),
        ('{"name": "H2"}', "no map or list"),
    ],
)
def test_refusals_name_the_cause_and_the_place(saved, text, message):
    with pytest.raises(QhitError, match=message):
        load_hamiltonian(saved(text))


def test_what_openfermions_parser_loses_is_kept():
    assert dict(load_hamiltonian("1 [X0] + 2 Y1").terms) == {X0: 1, Y1: 2}
    assert dict(load_hamiltonian("1e-12 [X0] + 1e-12 [X0]").terms) == {X0: 2e-12}
    assert dict(load_hamiltonian("1e-12 [0^ 0]").terms) == {((0, "Z"),): -5e-13}


@pytest.mark.parametrize("source", ["1 ZXI", {"ZXI": 1}, '[["ZXI", 1]]', "term,coeff\nZXI,1"])
def test_qiskit_order_reverses_labels(source):
    assert load_hamiltonian(source, label_order="qiskit") == load_hamiltonian("1 IXZ")


def test_a_key_chooses_among_operators_and_the_choice_is_noted():
    hamiltonian = load_hamiltonian('{"a": {"ZZ": 1}, "b": {"c": {"XI": 1}}}', key="c")
    assert dict(hamiltonian.terms) == {X0: 1}
    assert "'b/c'" in hamiltonian.notes[0]


def test_a_title_is_never_dropped_in_silence():
    assert "'Ising pair'" in load_hamiltonian("Ising pair\n1 ZZ").notes[0]


@pytest.mark.parametrize(
    ("text", "terms"),
    [("ZZII", {ZZ: 1}), ("z0 z1", {ZZ: 1}), ("0.5 X0 - Y1", {X0: 0.5, Y1: -1})],
)
def test_observables_cover_the_whole_system(text, terms):
    observable = parse_observable(text, 4)
    assert (observable.num_qubits, dict(observable.terms)) == (4, terms)


@pytest.mark.parametrize("text", ["ZZ", "Z4", "", "energy", "[0^ 0]", "1j Z0"])
def test_bad_observables_are_refused(text):
    with pytest.raises(QhitError, match="the observable"):
        parse_observable(text, 4)
