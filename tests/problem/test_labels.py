import numpy as np
import pandas as pd
import pytest

from dcoco.problem.examples.arrays import dataset_from_arrays
from dcoco.support.errors import InputError


def labelled(labels, positive=None):
    return dataset_from_arrays(np.ones((len(labels), 1)), labels, positive=positive)


@pytest.mark.parametrize(
    ("negative", "positive"),
    [
        (0, 1),
        (1, 2),
        ("9", "10"),
        (False, True),
        ("no", "yes"),
        ("oui?", "yes"),
        ("non", "ja"),
        ("cat", "dog"),
    ],
)
def test_two_values_map_to_signs_in_any_order(negative, positive):
    assert labelled([negative, positive, negative]).labels.tolist() == [-1, 1, -1]
    dataset = labelled([positive, negative, negative])
    assert dataset.labels.tolist() == [1, -1, -1]
    assert "is +1 (1 of 3 rows)" in dataset.notes[0]


def test_spellings_of_one_label_are_one_class():
    dataset = labelled(["+1", " 1.0", "1,0", "-1", "−1"])
    assert (dataset.labels.tolist(), dataset.notes) == ([1, 1, 1, -1, -1], ())
    assert labelled(["Yes", "YES ", "no"]).labels.tolist() == [1, 1, -1]


@pytest.mark.parametrize(
    ("labels", "positive"),
    [
        ([1, 2, 3], 1),
        ([1, 2, 3], "1"),
        (["1", "2", "3"], 1.0),
        ([0, 1, 1], 0),
        (["Cat", "dog", "eel"], "CAT"),
        (["yes", "no", "maybe"], True),
        (["no", "yes", "yes"], False),
        ([1, 0, 0], True),
        ([False, True, True], "false"),
    ],
)
def test_the_stated_class_is_positive(labels, positive):
    assert labelled(labels, positive).labels.tolist() == [1, -1, -1]


def test_one_class_passes_only_as_a_sign():
    assert labelled([-1, -1]).labels.tolist() == [-1, -1]
    assert labelled([1, 1]).notes == ("Every label is 1, read as +1.",)
    with pytest.raises(InputError, match="only the label 'yes'"):
        labelled(["yes", "yes"])


@pytest.mark.parametrize(
    ("labels", "positive", "message"),
    [
        (
            [1, 1, 2, 3, 3],
            None,
            r"3 different labels: 1, 2, 3\. The rarest, 2, is first at labels\[2\]\. Set pos",
        ),
        ([1, 2], 3, "positive=3 is not a label .* one of: 1, 2"),
        (["cat", "dog"], True, "positive=True is not a label"),
        ([1, 2], [[1]], "Name one label"),
        ([1, np.nan], None, r"labels\[1\]: the label is missing"),
        (["a", None], None, "missing"),
        (pd.array(["a", None], "string"), None, "missing"),
        (np.arange(20_000) / 7, 0, "look like real targets"),
    ],
)
def test_unclear_labels_are_refused(labels, positive, message):
    with pytest.raises(InputError, match=message):
        labelled(labels, positive)


def test_a_column_of_lists_is_refused_as_several_labels():
    with pytest.raises(InputError, match=r"labels\[1\]: this row has several labels"):
        labelled(pd.Series([[0], [0, 2]]))
