"""What a reversible model, whose steps can be undone, offers the likelihood-based methods."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol

from dmcfit.core.graph import Floats, Graph, Ints, Rng
from dmcfit.inference.likelihood.mcmc import Sampler

Values = Mapping[str, float]
Ranges = Mapping[str, tuple[float, float]]
LogSteps = Callable[[Values], Floats]
# In place of log 0, so that 0 times it is 0, and a chain can tell fewer impossible steps from more.
NEVER = -1e7


class StepLaw(NamedTuple):
    """How a built-in model links a new node, where it changes nothing among the older ones.

    The first three are the chances of three kinds of step. One that *copies* takes the edges of a
    uniform anchor. One that *attaches* links to nodes drawn by their degree. One that *redirects*
    links to a uniform neighbour of a uniform node, or to that node if it has none.

    Each number must be linear in the model's parameters, and only a model that always attaches
    may have another power than 0 or 1. One that may attach has no stray links and never redirects.
    """

    copies: float = 0.0
    attaches: float = 0.0
    redirects: float = 0.0
    lost: float = 0.0  # the chance that a copy lacks one of the anchor's edges
    joined: float = 0.0  # the chance that it links to the anchor
    strays: float = 0.0  # the mean number of its further, uniform links
    draws: float = 0.0  # the mean number of draws of a node that attaches, beyond the first
    power: float = 0.0  # of degree + 1, in their weights


class OrderedHistory(NamedTuple):
    order: Ints  # the nodes as they arrived
    log_steps: LogSteps  # the log-probability of each of its n - 1 steps, the oldest first


class Reversal(Protocol):
    """A model's growth, seen backwards."""

    def true_history(self, grown: Any) -> OrderedHistory:
        """Return the history of a graph that the model grew."""

    def greedy_history(self, graph: Graph, values: Values, rng: Rng) -> OrderedHistory:
        """Undo the likeliest last step until one node is left. Ties are uniform."""

    def log_likelihood(self, graph: Graph) -> Callable[[Values], float]:
        """Return the log-probability of a small graph whose labels were shuffled."""

    def sampler(self, graph: Graph, ranges: Ranges) -> Sampler:
        """Return chains that trace the free parameters, and store ranks of arrival."""
