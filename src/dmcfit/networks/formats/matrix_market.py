"""Matrix Market. Parsed here to check the declared size before any memory is taken for it."""

from dmcfit.errors import DmcfitError
from dmcfit.networks.cells import is_link
from dmcfit.networks.formats.numbered_nodes import NumberedLinks, whole_number, word_rows
from dmcfit.networks.links import Links
from dmcfit.networks.messages import LineError, counted
from dmcfit.networks.options import ReadOptions
from dmcfit.networks.text import Text


def has_size_line(text: Text) -> bool:
    _, words = next(word_rows(text), (0, []))
    return len(words) == 3 and all(map(str.isdecimal, words))


def read_matrix_market(text: Text, options: ReadOptions, notes: list[str]) -> Links:
    """Read a square matrix, in coordinate or array form. Each entry other than 0 is a link."""
    options.reject("Matrix Market files", "score_column", "where")
    banner = next((line for _, line in text.lines() if line.strip()), "").lower().split()
    is_dense = "array" in banner
    rows = word_rows(text)
    # Without a banner, the first line may be an edge.
    or_else = (
        "" if "matrixmarket" in "".join(banner) else " For an edge list, give --format edge-list"
    )
    size = next(rows, None)
    if size is None:
        raise DmcfitError("it has no size line; is the file cut short?")
    if len(size.cells) != (2 if is_dense else 3):
        raise LineError(size.line, "expected the numbers of rows, columns and entries")
    count, columns, *declared = (whole_number(word, size.line) for word in size.cells)
    if count != columns:
        cause = f"an adjacency matrix is square, not {count} by {columns}.{or_else}"
        raise LineError(size.line, cause)
    links = NumberedLinks("Matrix Market", options, notes)
    links.directed = "general" in banner
    links.declare(count, text, size.line)
    # Symmetric arrays hold the lower triangle, and skew-symmetric ones omit its diagonal.
    offset = 1 if "skew-symmetric" in banner else 0 if "symmetric" in banner else None
    dense_entries = count**2 if offset is None else count * (count + 1 - 2 * offset) // 2
    expected = dense_entries if is_dense else declared[0]
    places = (
        (str(row), str(column))
        for column in range(1, count + 1)
        for row in range(1 if offset is None else column + offset, count + 1)
    )
    has_values = "real" in banner or "integer" in banner
    widths = (1,) if is_dense else (3,) if has_values else (2, 3)
    found = zeros = 0
    for found, (line, words) in enumerate(rows, 1):
        if found > expected:
            raise LineError(line, f"more entries than the {expected:,} that are declared.{or_else}")
        if len(words) not in widths:
            raise LineError(line, f"expected {counted(widths[0], 'number')}, not {len(words)}")
        row, column, *value = (*next(places), *words) if is_dense else words
        ends = links.node(row, line), links.node(column, line)
        if not value or is_link(value[0], line):
            links.add(*ends, "".join(value), line)
        else:
            zeros += 1
    if found < expected:
        raise LineError(
            size.line,
            f"declares {expected:,} entries but has {found:,}; is the file cut short?{or_else}",
        )
    if zeros:
        notes.append(f"Skipped {counted(zeros, 'zero')}.")
    return links
