"""The two algorithms: a problem and a precision make a plan, and a plan gives a result."""
