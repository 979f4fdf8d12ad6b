"""Synthetic data in the shapes of epsilon and rcv1: python bench_data.py PATH ROWS [FEATURES ENTRIES].

Without FEATURES it writes dense float32 rows to an .npz file, and otherwise sparse ones as LIBSVM text.
"""

import sys
from pathlib import Path

import numpy as np
from scipy import sparse

DENSE_FEATURES = 2000
SPARSE_FEATURES, SPARSE_ENTRIES = 47_236, 74


def dense_examples(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Gaussian rows of about unit length, and their labels."""
    rng = np.random.default_rng(0)
    features = rng.standard_normal((rows, DENSE_FEATURES), dtype=np.float32)
    features /= np.float32(DENSE_FEATURES**0.5)
    return features, _labels(features, rng)


def sparse_examples(rows: int, width: int, entries: int) -> tuple[sparse.csr_array, np.ndarray]:
    """Rows of about unit length with so many Gaussian entries, spread evenly, and their labels."""
    rng = np.random.default_rng(0)
    stride = width // entries
    columns = np.arange(entries) * stride + rng.integers(stride, size=(rows, entries))
    values = rng.standard_normal(rows * entries) / entries**0.5
    features = sparse.csr_array((values, columns.ravel(), np.arange(rows + 1) * entries), shape=(rows, width))
    return features, _labels(features, rng)


def _labels(features: np.ndarray | sparse.csr_array, rng: np.random.Generator) -> np.ndarray:
    """The sign of a linear function, with logistic noise."""
    scores = features @ rng.standard_normal(features.shape[1], dtype=np.float32)
    return np.where(3 * scores + rng.logistic(size=len(scores)) > 0, 1, -1)


def write_libsvm(path: Path, rows: int, width: int, entries: int) -> None:
    features, labels = sparse_examples(rows, width, entries)
    pairs = np.stack([features.indices + 1, features.data], axis=1).reshape(rows, -1)
    line = "%+d" + " %d:%.4f" * entries + "\n"
    with path.open("w") as file:
        file.writelines(line % (label, *row.tolist()) for label, row in zip(labels, pairs, strict=True))


if __name__ == "__main__":
    target, *sizes = sys.argv[1:]
    if len(sizes) == 1:
        X, y = dense_examples(int(sizes[0]))
        np.savez(target, X=X, y=y)
    else:
        write_libsvm(Path(target), *map(int, sizes))
