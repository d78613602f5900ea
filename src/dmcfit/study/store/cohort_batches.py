"""The file of a cohort's batch, which has the rows of some networks."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dmcfit.study.store.arrays import opened, save


class StoredBatch(NamedTuple):
    """The result of one job."""

    training: str  # the stored one that its networks share, if any
    rows: dict[str, dict[str, Any]]  # each `NetworkRow` as JSON, by its name

    def write(self, path: str | Path) -> None:
        """Write it, with a note of the user's files that this job has read."""
        save(Path(path), {"record": np.bytes_(json.dumps(self._asdict()))})

    @classmethod
    def read(cls, path: str | Path) -> "StoredBatch":
        """Undo `write`. Raises DmcfitError if the file is damaged."""
        with opened(Path(path)) as arrays:
            return cls(**json.loads(arrays["record"].item()))
