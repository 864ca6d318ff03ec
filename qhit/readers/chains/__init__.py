"""One module for each way of writing a chain. `load` chooses between them."""
