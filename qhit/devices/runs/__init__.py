"""Sampling a compiled circuit, on the virtual machine or a real one, and mitigating its errors."""
