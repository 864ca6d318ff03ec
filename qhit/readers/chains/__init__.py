"""Reading Markov chains."""

from typing import Any

from qhit.problems import models
from qhit.problems.chain import Chain
from qhit.problems.lattices import Glauber, Hypercube
from qhit.readers.built_in import Model, find_model, unknown_source

MODELS: dict[str, Model[Chain]] = {
    "cycle": Model("cycle:N", models.cycle),
    "path": Model("path:N", models.path),
    "complete": Model("complete:N", models.complete),
    "hypercube": Model("hypercube:D", Hypercube),
    "torus": Model("torus:AxB", models.torus),
    "glauber": Model("glauber:N", lambda spins, *, beta=0.5: Glauber(spins, beta)),
    "karate": Model("karate", models.karate),
}


def load_chain(source: Any, **options: Any) -> Chain:
    """Read a chain from a built-in name or a Python object."""
    if isinstance(source, Chain):
        return source
    if isinstance(source, str):
        model = find_model(source, MODELS)
        if model is None:
            raise unknown_source(source, MODELS)
        return model(source)
    if hasattr(source, "is_directed"):
        import networkx as nx

        return Chain(nx.to_scipy_sparse_array(source), list(source))
    return Chain(source)
