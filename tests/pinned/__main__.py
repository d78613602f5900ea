"""Record that today's code gives the pinned rows: `make revisions`.

Where rows are meant to change, name the units of code that change them:
`make revisions RAISE="calibrated dmc.calibrated"`.
"""

import json
import sys

from dmcfit.runtime.files import write_text
from dmcfit.study.plan.versions import REVISIONS, units
from pinned import CASES, FOLDER, agree, computed_rows, model_and_method, pinned_rows


def main(raised):
    released, fingerprints, texts = json.loads(REVISIONS.read_text()), {}, {}
    for case in CASES:
        its_units, rows = units(*model_and_method(case)), computed_rows(case)
        same = agree(rows, pinned_rows(case))
        if pinned_rows(case) and not same and raised.isdisjoint(its_units):
            return f"The rows of {case} changed. If that is meant, RAISE one of {list(its_units)}."
        fingerprints |= its_units
        if not same:
            texts[case] = "".join(json.dumps(row) + "\n" for row in rows)
    if unknown := raised - set(fingerprints):
        return f"There is no unit {min(unknown)}; the units are {', '.join(fingerprints)}."
    for name, fingerprint in fingerprints.items():
        revision = released["units"].get(name, {"revision": 1})["revision"] + (name in raised)
        released["units"][name] = {"revision": revision, "fingerprint": fingerprint}
    for case, text in texts.items():
        write_text(FOLDER / f"{case}.jsonl", text)
    write_text(REVISIONS, json.dumps(released, indent=2) + "\n")
    return None


if __name__ == "__main__":
    sys.exit(main(set(sys.argv[1:])))
