OPENQASM 2.0;
include "qelib1.inc";
// qhit format: 1
// qhit system: [0]
// qhit postselect: [1, 2, 3]
// qhit readout: {"offset": 0.0, "scale": 2.002003003003504, "power": 1.0}
qreg q[5];
ry(1.5707963267948966) q[0];
h q[1];
h q[2];
h q[3];
z q[1];
x q[0];
cz q[1],q[0];
x q[0];
h q[1];
x q[1];
h q[0];
cz q[2],q[0];
h q[0];
h q[2];
x q[0];
cx q[0],q[4];
x q[4];
cx q[4],q[3];
rz(0.06325609957365357) q[3];
cx q[4],q[3];
x q[4];
h q[3];
cx q[0],q[4];
x q[0];
