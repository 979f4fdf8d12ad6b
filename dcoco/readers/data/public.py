"""The public data sets: found on disk, or downloaded on first use."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from dcoco.problem.examples.dataset import Dataset
from dcoco.readers.data.catalogue import PublicFile, PublicSet, look_up
from dcoco.readers.data.copies import DataFolder
from dcoco.readers.data.files import Reader
from dcoco.readers.data.libsvm import TooManyFeaturesError
from dcoco.readers.decompression import existing_file
from dcoco.support.errors import InputError, warn


def load_public(
    name: str,
    data_dir: Any = None,
    *,
    target: str = "binary",
    prepare: bool = False,
    test: Any = None,
    positive: object = None,
) -> Dataset:
    """Load a public data set of the LIBSVM collection by its name. It is downloaded on first use.

    Args:
        name: Such as a9a, ijcnn1, w8a, mushrooms, phishing, covtype, rcv1, real-sim, epsilon, SUSY, cpusmall,
            cadata or abalone. With `_test` added, the set's test file is the data.
        data_dir: The folder for the files. By default `DCOCO_DATA_DIR`, or else `data` in the cache.
        target: What the labels become: "binary" for ±1, "classes" or "real".
        prepare: Whether to scale the features and add an intercept.
        test: True for the set's own test file. Or the path of another file, or its name in `data_dir`.
        positive: The label or labels that become +1. Of two labels, the larger does by default.

    Returns:
        The `Dataset`. If `test` was given, its attribute `test` has the test examples.

    Examples:
        >>> import dcoco
        >>> data = dcoco.load_public("w8a", test=True)  # doctest: +SKIP
        >>> data.size, data.d, data.test.size  # doctest: +SKIP
        (49749, 300, 14951)
    """
    name, public = look_up(name)
    if public.task == "regression" and target == "binary" and positive is None:
        raise InputError(f"{name} has real targets. Use loss=least_squares, or target='real' in Python.")
    folder = DataFolder(data_dir)
    test = _test_file(test, name, public, folder)
    path = folder.verified_copy(public.train, public.task)
    test_path = folder.verified_copy(test, public.task) if isinstance(test, PublicFile) else test

    # The files write two classes as -1/1, 0/1 or 1/2. As real targets they are ±1 in every set.
    signs_as_targets = public.task == "binary" and target == "real" and not prepare and positive is None
    reader = Reader(
        format="libsvm",
        options={"features": public.features},
        target="binary" if signs_as_targets else target,
        positive=positive,
        prepare=prepare,
        caches_small_files=True,  # Parsing would slow a short run.
    )
    try:
        data = reader.read(path, name, test_path)
    except TooManyFeaturesError as error:
        raise InputError(f"{error} A public set has no such key, so read its file by dataset=file.") from None
    _check_size(data, public.train, path)
    if data.test and isinstance(test, PublicFile):
        _check_size(data.test, test, test_path)
    if signs_as_targets:
        return replace(data, target="real", test=data.test and replace(data.test, target="real"))
    return data


def _test_file(test: Any, name: str, public: PublicSet, folder: DataFolder) -> PublicFile | Path | None:
    word = str(test).lower()  # The command line passes a path, and so also `true`, as text.
    if test is None or word == "false":
        return None
    if word == "true":
        if public.test is None:
            raise InputError(f"{name} has no test file. Leave dataset.test out, or set it to a file's path.")
        return public.test
    if isinstance(test, str) and not os.path.exists(test):
        if os.path.isfile(folder.path / test):
            return folder.path / test
        if public.test and test in (public.test.decompressed_name, *public.test.names):
            return public.test
    return existing_file("dataset.test", test)


def _check_size(data: Dataset, public: PublicFile, path: Path | None) -> None:
    """Without a known checksum, this is what shows that a first copy was cut short."""
    if data.size != public.rows:
        warn(
            f"{path} has {data.size:,} examples, and the published file has {public.rows:,}. "
            "If it is not meant to differ, remove it and its .sha256 file to have it downloaded again."
        )
