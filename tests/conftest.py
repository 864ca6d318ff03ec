"""The tests run in two processes, and threads inside each would only fight over the cores."""

import os

os.environ.setdefault("OMP_NUM_THREADS", "1")
