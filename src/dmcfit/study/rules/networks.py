"""What the rules for real networks ask: which files to make, and with which arguments."""

import os
import re
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote, urlsplit

from dmcfit.errors import DmcfitError
from dmcfit.models.lookup import model_named
from dmcfit.networks.source import STANDARD_INPUT, NetworkSource
from dmcfit.runtime import digests
from dmcfit.study.config.schema import Config
from dmcfit.study.rules import launch
from dmcfit.study.rules.receipts import Receipt, trigger
from dmcfit.study.rules.tasks import task
from dmcfit.study.store.outputs import FIGURE_FORMATS, TABLE_FORMATS
from dmcfit.user_code.functions import InFile

if TYPE_CHECKING:
    from dmcfit.study.jobs.network_fit import ModelSettings

_CORRELATION_FORMATS = (".csv", ".md", ".tex")
_LONGEST_FILE_NAME = 120  # file systems allow 255 bytes, and a scratch name adds to it


class Networks:
    """The real networks of a config, for one run. Most methods take the name of a network."""

    def __init__(self, config: Config, run: launch.Run) -> None:
        self._run = run
        self._config = config
        self.names = [name for name, entry in config.networks.items() if not entry.many]
        self.root = f"{config.results}/empirical"

    # The files that the rules make.

    def folder(self, name: str) -> str:
        """Return the folder of a network's results."""
        return f"{self.root}/networks/{name}"

    def table_files(self, name: str) -> list[str]:
        """Return the table of a network's fits, in each format."""
        return [f"{self.folder(name)}/fits{suffix}" for suffix in TABLE_FORMATS]

    def sample_files(self, name: str) -> list[str]:
        """Return the figure of a network's sample and its table, in each format."""
        figures = [f"sample{suffix}" for suffix in FIGURE_FORMATS]
        tables = [f"order_and_degree{suffix}" for suffix in _CORRELATION_FORMATS]
        return [f"{self.folder(name)}/{file}" for file in figures + tables]

    def model_file(self, name: str, stem: str) -> str:
        """Return the stored fit of one model."""
        return f"{self.folder(name)}/models/{stem}.npz"

    def report_files(self, name: str) -> list[str]:
        """Return the page, the relatives and the table that compare a network's models."""
        tables = [f"models{suffix}" for suffix in TABLE_FORMATS]
        return [f"{self.folder(name)}/{file}" for file in ["report.html", "relatives.csv", *tables]]

    def files_of(self, name: str) -> list[str]:
        """Return all that the config asks for of one network."""
        files = self.table_files(name) + self.sample_files(name)
        if self._config.networks[name].models:
            files += self.report_files(name)
        return files

    def joined_files(self) -> list[str]:
        """Return the table of all networks, in each format."""
        return [f"{self.root}/fits{suffix}" for suffix in TABLE_FORMATS]

    def all_files(self) -> list[str]:
        """Return all that `snakemake empirical` makes of single networks."""
        if not self.names:
            return []
        return [path for name in self.names for path in self.files_of(name)] + self.joined_files()

    def link(self, name: str) -> str:
        """Return a download's output, a link to its file: Snakemake deletes outputs at will."""
        return f"{self.folder(name)}/download"

    # Where a network comes from.

    def source(self, name: str) -> NetworkSource:
        """Return a network's local file, which may be a download, with its reading options."""
        entry = self._config.networks[name]
        path = self._downloaded_file(name) if entry.is_url else entry.source[0]
        if path == STANDARD_INPUT:  # a job has none, so this names a file
            path = f"./{path}"
        return NetworkSource(path, entry.read_options)

    def _downloaded_file(self, name: str) -> str:
        """Return the file of the first mirror that has been fetched, or else of the first."""
        places = [self._place_in_downloads(url) for url in self._config.networks[name].source]
        for place in places:
            if Path(place).exists():
                return place
        return places[0]

    def _place_in_downloads(self, url: str) -> str:
        """Give each URL a folder of its own, and its file a name that is safe anywhere."""
        last_part = PurePosixPath(unquote(urlsplit(url).path)).name
        safe = re.sub(r"[^\w.+-]", "_", last_part, flags=re.ASCII)
        file_name = safe[-_LONGEST_FILE_NAME:].lstrip(".") or "network"
        return f"{self._config.downloads}/{digests.digest(url)}/{file_name}"

    # The inputs of the rules.

    def inputs(self, name: str, description: str) -> list[str]:
        """Return the inputs of a job that reads a network, given its task."""
        with launch.exiting_on_error():
            self._refuse_result_as_source(name)
            if self._run.will_write():
                launch.lock(str(Path(self.folder(name)).parent))
        if self._config.networks[name].is_url:
            link = Path(self.link(name))
            if link.is_symlink() and not link.exists():
                link.unlink(missing_ok=True)  # its file is gone; Snakemake refuses a broken link
            return [self.link(name), trigger(description)]
        # An absent file, as an input, would stop the other networks too.
        present = [file for file in self.source(name).files if Path(file).exists()]
        return [*present, trigger(description)]

    def _refuse_result_as_source(self, name: str) -> None:
        """Stop before Snakemake deletes a user's file, as it does each output of a job."""
        results = {os.path.realpath(path) for path in self.files_of(name) + self.joined_files()}
        for file in self.source(name).files:
            if os.path.realpath(file) in results:
                raise DmcfitError(
                    f"networks.{name}: its results would replace its own file {file}; "
                    f"move that out of {self.root}"
                )

    def report_inputs(self, name: str) -> list[str]:
        """Return the inputs of the comparison of a network's models."""
        fits = [self.model_file(name, stem) for stem in self._model_settings(name)]
        # Without its fits, nothing would show that a page is outdated by a change to a user's code.
        self._run.force(path for path in map(Path, fits) if not path.exists())
        return [*fits, *self.inputs(name, self.report_task(name))]

    def download_inputs(self, name: str) -> list[str]:
        """Return the inputs of a download."""
        return [trigger(self.download_task(name))]

    def joining_inputs(self) -> list[str]:
        """Return the inputs of the table of all networks."""
        tables = [path for name in self.names for path in self.table_files(name)]
        return [*tables, trigger(self.joining_task())]

    # The tasks of the rules. Each holds only what its result depends on.

    def download_task(self, name: str) -> str:
        """Describe the job that fetches a network."""
        entry = self._config.networks[name]
        return task(
            "download",
            {"output": self.link(name)},
            urls=entry.source,
            sha256=entry.sha256,
            cached=self._downloaded_file(name),
            link=self.link(name),
        )

    def table_task(self, name: str) -> str:
        """Describe the job that fits a network and its samples by `min_y`."""
        entry = self._config.networks[name]
        return self._reading_task(
            "network_table",
            name,
            self.table_files(name)[0],
            label=name,
            folder=self.folder(name),
            fractions=sorted(entry.fractions),
            published=entry.published,
        )

    def sample_task(self, name: str) -> str:
        """Describe the job that draws a network's sample beside its twin."""
        first_file = self.sample_files(name)[0]
        return self._reading_task(
            "network_sample", name, first_file, label=name, folder=self.folder(name)
        )

    def model_task(self, name: str, stem: str) -> str:
        """Describe the job that fits and checks one model."""
        file = self.model_file(name, stem)
        settings = self._model_settings(name)[stem]
        return self._reading_task("network_fit", name, file, settings=settings, output=file)

    def report_task(self, name: str) -> str:
        """Describe the job that compares a network's models."""
        by_stem = self._model_settings(name)
        return self._reading_task(
            "network_models",
            name,
            self.report_files(name)[0],
            label=name,
            folder=self.folder(name),
            fits={self.model_file(name, stem): settings for stem, settings in by_stem.items()},
        )

    def joining_task(self) -> str:
        """Describe the job that joins the networks' tables."""
        receipt = {"output": self.joined_files()[0]}
        folders = [self.folder(name) for name in self.names]
        return task("all_networks", receipt, folders=folders, folder=self.root)

    def _reading_task(self, kind: str, name: str, first_output: str, **arguments: Any) -> str:
        """Describe a job that reads a network, and is outdated when one of its files changes."""
        source = self.source(name)
        receipt = {"output": first_output, "sources": source.files}
        seed = self._config.seed
        return task(kind, receipt, source=source.to_dict(), seed=seed, **arguments)

    def _model_settings(self, name: str) -> dict[str, "ModelSettings"]:
        """Return the settings of each model's job, by the stem of its file."""
        entry = self._config.networks[name]
        by_stem: dict[str, ModelSettings] = {}
        for model in entry.models:
            own = model_named(model, entry.total_nodes is not None).parameters
            by_stem[file_stem(model)] = {
                "model": model,
                "parameters": {key: ends for key, ends in entry.parameters.items() if key in own},
                "total_nodes": entry.total_nodes,
                "effort": entry.effort,
            }
        return by_stem

    # What the run says at its end.

    def whereabouts(self) -> list[str]:
        """Say where the results are, and repeat what went wrong, which has long scrolled away."""
        lines = []
        for name in self.names:
            lines += self._whereabouts_of(name)
        if all(map(self._is_current, self.names)) and has_current_receipt(self.joining_task()):
            lines.append(f"Table of all networks: {Path(self.root, 'fits.md')}")
        return lines

    def _whereabouts_of(self, name: str) -> list[str]:
        folder = Path(self.folder(name))
        if not folder.exists():
            return []
        if not self._is_finished(name):
            return unfinished(name, folder)
        if not self._is_current(name):
            return [f"Network {name} is not up to date with this config and dmcfit."]
        lines = [f"Table and figure of {name}: {folder}", *logged(folder, "Warning: ")]
        if self._config.networks[name].models:
            lines.append(f"Models for {name}: {folder / 'report.html'}")
        return lines

    def _is_finished(self, name: str) -> bool:
        return all(Path(path).exists() for path in self.files_of(name))

    def _is_current(self, name: str) -> bool:
        if not self._is_finished(name):
            return False
        tasks = [self.table_task(name), self.sample_task(name)]
        if self._config.networks[name].models:
            tasks.append(self.report_task(name))
        return all(map(has_current_receipt, tasks))


def file_stem(model: str) -> str:
    """Name the file of a model's fit. A user's model gets a new one with each edit to its code."""
    if model_named(model).capabilities.compiled:
        name, _, terms = model.partition(":")
        return f"{name}-{digests.digest(terms)}" if terms else name
    code = InFile.named(model)
    version = digests.digest(f"{model} {code.fingerprint}")
    return f"{code.name}-{version}"


def has_current_receipt(description: str) -> bool:
    """Tell whether a task's output is what it would make today."""
    receipt = Receipt.of(description)
    return receipt is not None and receipt.is_current()


def unfinished(name: str, folder: Path) -> list[str]:
    """Say that a network or a cohort lacks some results, with any errors in its logs."""
    if (folder / "logs").exists():
        return [f"{name} is unfinished; see {folder}/logs", *logged(folder, "Error: ")]
    return [f"{name} is unfinished; `snakemake empirical` goes on with it."]


def logged(folder: Path, start: str) -> list[str]:
    """Return the distinct lines of a network's logs that start so, indented."""
    found = set()
    for log in folder.glob("logs/*.log"):
        for line in log.read_text("utf-8", "replace").splitlines():
            if line.startswith(start):
                found.add(f"  {line}")
    return sorted(found)
