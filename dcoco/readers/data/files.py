"""A user's own data file, in whichever format it is."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dcoco.problem.examples.dataset import Dataset
from dcoco.problem.examples.labels import Labels
from dcoco.problem.examples.table import Table
from dcoco.readers.data import checksums, parsed
from dcoco.readers.data.formats import FORMATS, Format, default_name, detect_format
from dcoco.readers.data.options import checked_name, checked_option, label_list
from dcoco.readers.decompression import existing_file
from dcoco.readers.text import TextFile
from dcoco.support.errors import InputError, one_of
from dcoco.support.progress import progress_bar


def read_dataset(
    path: str | Path,
    *,
    format: str | None = None,
    header: bool | None = None,
    label: str | int | None = None,
    ignore: str | int | Sequence[str | int] | None = None,
    positive: object = None,
    features: int | str | None = None,
    index_base: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
    prepare: bool = False,
    test: str | Path | None = None,
    target: str = "binary",
) -> Dataset:
    """Read a `Dataset` from a LIBSVM, CSV, parquet, ARFF, .npz or .mat file, which may be compressed.

    Usually the path is enough, and an error names any other argument that is needed. A file of 4 MB or more
    is parsed only once, and later calls load it from the cache.

    Args:
        path: The file.
        format: libsvm, csv, parquet, arff, npz or mat.
            By default the file's extension decides, or else its content.
        header: Whether a CSV file names its columns.
        label: The labels' column or array: a name, or a position from 0, or from -1 at the end.
        ignore: The columns of a table to leave out, such as identifiers.
        positive: The label or labels that become +1. Needed when there are more than two.
        features: The number of features in a LIBSVM file, or the name of their array in a .npz or .mat file.
        index_base: Whether a LIBSVM file's indices count from 0 or 1.
        separator: What separates a CSV file's cells: one character, or a name such as "tab".
        decimal: A CSV file's decimal mark, "point" or "comma".
        encoding: The encoding of a text file that is not in Unicode.
        name: What figures and file names call the data. By default the file's name.
        prepare: Whether to encode text, fill gaps, scale, and add an intercept.
        test: A second file, which is read and prepared as the first, into `Dataset.test`.
        target: What the labels become: "binary" for ±1, "classes" or "real".

    Returns:
        The examples. Their `notes` list each decision that was taken about the file.

    Examples:
        >>> import dcoco, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "patients.csv")
        ...     _ = path.write_text("age,outcome\\n31,ill\\n45,well\\n")
        ...     data = dcoco.read_dataset(path, label="outcome", positive="ill")
        >>> data.name, data.columns, data.labels
        ('patients', ('age',), array([ 1., -1.]))
    """
    options = {
        "header": header,
        "label": label,
        "ignore": ignore,
        "features": features,
        "index_base": index_base,
        "separator": separator,
        "decimal": decimal,
    }
    reader = Reader(
        format=format,
        options={key: value for key, value in options.items() if value is not None},
        encoding=encoding,
        target=target,
        positive=positive,
        prepare=prepare,
    )
    name = None if name is None else checked_name("name", name)
    path = existing_file("dataset.path", path)
    return reader.read(path, name, None if test is None else existing_file("dataset.test", test))


@dataclass(frozen=True, kw_only=True)
class Reader:
    """How to read a file and its test file. The attributes are `read_dataset`'s arguments.

    Attributes:
        options: Those arguments that go to the format's own reader.
        caches_small_files: Whether to keep the parsed form of any file, and not only of a large one.
    """

    format: str | None = None
    options: dict[str, Any] = field(default_factory=dict)
    encoding: str | None = None
    target: str = "binary"
    positive: object = None
    prepare: bool = False
    caches_small_files: bool = False

    def read(self, path: Path, name: str | None, test: Path | None) -> Dataset:
        table = self._empty_table(path)
        dataset = self._read(table, name)
        if test is None:
            return dataset
        return replace(dataset, test=self._read(self._empty_table(test, training=table), None))

    def _empty_table(self, path: Path, training: Table | None = None) -> Table:
        return Table(Labels(path, self.target, label_list(self.positive)), self.prepare, training)

    def _read(self, table: Table, name: str | None) -> Dataset:
        file = TextFile(table.source, "dataset", self.encoding)
        if self.format is None:
            format = detect_format(file)
        else:
            format = FORMATS[one_of("dataset.format", self.format, FORMATS)]
        options = self._checked_options(format, file.path)
        stamp = checksums.stamp(file.path)
        checksum = _current_sha256(file.path)

        def parse() -> None:
            _parse(format, file, table, options)
            if checksums.stamp(file.path) != stamp:
                raise file.refusal(None, "it changed while it was read. Try again once it is complete.")

        if self.caches_small_files or checksums.is_large(file.path):
            parsed.fill_table(table, checksum, self._cache_settings(table, format, options), parse)
        else:
            parse()
        return table.dataset(name or default_name(file.path), file_sha256=checksum)

    def _cache_settings(self, table: Table, format: Format, options: dict[str, Any]) -> object:
        """Everything besides the file's content that decides what parsing finds."""
        columns_to_match = (table.training.width, table.training.base) if table.is_test else None
        return format.name, sorted(options.items()), self.encoding, self.target == "real", columns_to_match

    def _checked_options(self, format: Format, path: Path) -> dict[str, Any]:
        options = {key: checked_option(key, value, format.name) for key, value in self.options.items()}
        given = [*options, "encoding"] if self.encoding else list(options)
        for key in given:
            if key not in format.options:
                problem = f"dataset.{key} does not apply to {path}, which is read as {format.name}"
                raise InputError(f"{problem}. Leave it out, or set dataset.format.")
        return options


def _current_sha256(path: Path) -> str:
    """The file's checksum. If it has changed, the parsed form of its earlier content leaves the cache."""
    earlier = checksums.last_sha256(path)
    checksum = checksums.file_sha256(path)
    if earlier and earlier != checksum:
        parsed.forget(earlier)
    return checksum


def _parse(format: Format, file: TextFile, table: Table, options: dict[str, Any]) -> None:
    if not checksums.is_large(file.path):
        format.read(file, table, **options)
        return
    with progress_bar(file.path.stat().st_size, "B", f"Reading {file.path.name}") as bar:
        format.read(replace(file, advance=bar.update), table, **options)
