"""One module for each way of writing a Hamiltonian. `load` chooses between them."""
