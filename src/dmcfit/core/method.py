"""What is known of a method without importing it."""

from dataclasses import dataclass

from dmcfit.runtime.references import Reference
from dmcfit.runtime.user_code import UserFunction


@dataclass(frozen=True)
class Method:
    """One way from a graph to an estimate: `function(problem, rng)` returns an `Estimate`."""

    name: str
    label: str
    function: Reference
    seconds: float  # measured on the slowest 200-node graphs, or at max_nodes if that is lower
    max_nodes: int | None = None
    trained_from: int | None = None  # nodes from which it learns from simulations
    in_paper: bool = False
    pools: bool = False  # tries several histories
    needs_truth: bool = False  # runs only on simulated graphs
    simulates: bool = False  # and so heeds parameters that the user has fixed or narrowed
    reverses: bool = False  # prices any reversible model's steps, and heeds those too
    orders: bool = False  # gives an order of arrival, except where it is trained
    orders_only: bool = False  # and no estimates

    @property
    def own_function(self) -> UserFunction | None:
        """The user's estimator, if the method runs one."""
        return next((each for each in self.function.bound if isinstance(each, UserFunction)), None)

    def handles(self, n: int) -> bool:
        return self.max_nodes is None or n <= self.max_nodes

    def is_trained(self, n: int) -> bool:
        return self.trained_from is not None and n >= self.trained_from
