import os

# The tests run in two processes, and threads inside each would only fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")


def pytest_make_parametrize_id(val, argname):
    """Both processes must name a test alike, and compressed bytes hold the time of day."""
    return argname if isinstance(val, bytes) else None
