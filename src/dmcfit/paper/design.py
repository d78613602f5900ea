"""The sizes and true values of the paper's simulations, and the columns of its real networks."""

SIZES = (7, 100, 200)
GRID = tuple(elevenths / 11 for elevenths in range(1, 11))

NETWORK_FITS = {
    "network": "text",
    "fraction": "float",
    **dict.fromkeys(("nodes", "edges", "W", "X", "Y"), "int"),
    **dict.fromkeys(("q_m_hat", "q_c_hat", "seconds"), "float"),
    **dict.fromkeys(("published_nodes", "published_edges"), "int"),
    **dict.fromkeys(("published_q_m", "published_q_c", "published_seconds"), "float"),
}
