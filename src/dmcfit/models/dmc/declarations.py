"""What planning a study needs to know of DMC. This imports no numerics."""

import math

# The sizes and true values of the paper's simulations.
SIZES = (7, 100, 200)
GRID = tuple(elevenths / 11 for elevenths in range(1, 11))

# A study's further columns, by type.
COLUMNS = {
    **dict.fromkeys(("W", "X", "Y"), "int"),
    **dict.fromkeys(("q_m_em", "q_c_em", "q_m_average", "q_c_average"), "float"),
    **dict.fromkeys(
        ("log_likelihood", "true_log_likelihood", "tau_strict", "tau_lenient"), "float"
    ),
    **dict.fromkeys(("tried_W", "tried_Y"), "histories"),
}


def expected_edges(n: int, q_m: float, q_c: float) -> float:
    """Solve E(k + 1) = E(k) (1 + 2 (1 - q_m) / k) + q_c from E(1) = 0."""
    growth = 2 * (1 - q_m) if abs(q_m - 0.5) > 1e-6 else 1 + 2e-6  # 1/2 is a removable pole
    copies = math.exp(math.lgamma(n + growth) - math.lgamma(n) - math.lgamma(1 + growth))
    return q_c * (n - copies) / (1 - growth)
