"""From plans to findings: whole runs, sweeps over many of them, and plots."""
