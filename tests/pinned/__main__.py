"""Record that today's code gives the pinned rows: `make revisions`.

Where a method's rows are meant to change, name it: `make revisions RAISE=nk`.
"""

import json
import sys

from dmcfit.files import write_text
from dmcfit.inference.registry import METHODS
from dmcfit.study.identity import REVISIONS, method_fingerprint
from pinned import FOLDER, computed_rows, pinned_rows


def main(raised):
    released = json.loads(REVISIONS.read_text())
    rows = {name: computed_rows(name) for name in METHODS}
    changed = {name for name in METHODS if pinned_rows(name) not in (None, rows[name])}
    if unexpected := sorted(changed - raised):
        return f"The rows of {', '.join(unexpected)} changed. If that is meant, name them in RAISE."
    for name in METHODS:
        revision = released["methods"].get(name, {"revision": 1})["revision"] + (name in raised)
        released["methods"][name] = {"revision": revision, "fingerprint": method_fingerprint(name)}
        write_text(FOLDER / f"{name}.jsonl", "".join(json.dumps(row) + "\n" for row in rows[name]))
    write_text(REVISIONS, json.dumps(released, indent=2) + "\n")
    return None


if __name__ == "__main__":
    sys.exit(main(set(sys.argv[1:])))
