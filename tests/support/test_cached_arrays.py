import numpy as np

from dcoco.support.cache import cached


def test_any_damaged_byte_costs_only_time(tmp_path, monkeypatch):
    monkeypatch.setenv("DCOCO_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr("os.fsync", lambda _: None)
    arrays = {"x": np.arange(3.0), "value": 0.5}
    cached("kept", lambda: arrays)
    np.testing.assert_equal(cached("kept", dict), arrays)
    whole = (path := tmp_path / "kept.npz").read_bytes()
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x44]) + whole[at + 1 :])
        np.testing.assert_equal(cached("kept", lambda: arrays), arrays)
