"""Plan a Gibbs state, check it on qsim, compile it for Willow and measure it under noise."""

import openfermion

import qhit

hamiltonian = openfermion.QubitOperator("-1 [Z0 Z1] + -1 [X0] + -1 [X1]")
plan = qhit.gibbs(hamiltonian, beta=0.5, epsilon=0.02, amplify=False)
print(f"logical:   {plan.cost.qubits} qubits, {plan.cost.two_qubit_gates} two-qubit gates")
print(f"noiseless: energy {plan.simulate().energy:.3f}")

compiled = plan.compile("willow_pink", gate="cz")
print(f"compiled:  {compiled.two_qubit_gates} CZ, fidelity {compiled.fidelity:.2f}")
print(f"           the state ends on {compiled.program.system}")
compiled.save("gibbs_willow.json")

# For a real processor, add sampler=cirq_google.get_engine().get_sampler(...).
measured = plan.measure(shots=20_000, device="willow_pink", seed=1)
print(f"noisy:     energy {measured.value:.3f} ± {measured.stderr:.3f}, raw {measured.raw:.3f}")
