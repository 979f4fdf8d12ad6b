"""The studies of failing links and delays, and of other games."""

import pytest

import dcoco
from dcoco.studies import carry_over, robustness
from dcoco.studies.shared.runner import Runner


def test_a_missing_file_is_named_with_its_source(tmp_path):
    (tmp_path / "abalone.csv").touch()
    with pytest.raises(dcoco.InputError, match=r"occupancy\.txt: datatraining\.txt in https") as refusal:
        carry_over.run(Runner(tmp_path, 1, [f"data_dir={tmp_path}"]))
    assert str(tmp_path) in str(refusal.value) and "abalone" not in str(refusal.value)


def test_settings_tuned_with_no_fault_are_kept_under_one(tmp_path, monkeypatch):
    small = {"PROBLEM": "T=40", "METHOD_NAMES": ("dc_dogd",), "BUDGET": 4, "COMPRESSORS": ("identity",)}
    small |= {"PARTITIONS": {"label": ""}, "FAULTS": ("graph.up=0.5",), "WORST_FAULTS": ()}
    for name, value in small.items():
        monkeypatch.setattr(robustness, name, value)
    table = robustness.judged(robustness.run(Runner(tmp_path, 1, ["sweep.report_seeds=[8,9]"]))["table"])
    perfect, faulty = (set(command.split()) for command in table["command"])
    assert perfect ^ faulty == {"delay=0", "graph.up=0.5"} and any("gamma" in word for word in faulty)
    assert table["case"].tolist() == ["no fault", "up=0.5"]
    assert table["rise"].tolist() == [0, table["loss"].diff().iloc[1]]
