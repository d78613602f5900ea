"""The table of nodes, which gives their attributes and names those that have no link.

Start at `with_node_table` in `join`. `rows` opens the table, `ids` finds its column of ids, and
`values` turns each other column into numbers or text. `atlas` matches it to a matrix without names,
and `times` dates links by their nodes.
"""

from dmcfit.networks.node_table.join import with_node_table, with_own_attributes

__all__ = ["with_node_table", "with_own_attributes"]
