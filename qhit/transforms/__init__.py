"""Functions of block-encoded operators, amplitude amplification and amplitude estimation."""
