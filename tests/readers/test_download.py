"""Public data. Every download here comes from a server on this machine."""

import bz2
import hashlib
import lzma
import os
import shutil
import ssl
import stat
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from sklearn.datasets import load_svmlight_file

from dcoco import DcocoWarning, InputError, load_public, read_dataset
from dcoco.readers.data import copies
from dcoco.readers.data.catalogue import PUBLIC_SETS, PublicFile, PublicSet

TEXT = b"+1 1:0.5\n-1 2:3\n"
PACKED = bz2.compress(TEXT)
FEATURES = [[0.5, 0, 0], [0, 3, 0]]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.server.status is None:
            return  # Hangs up, as a broken network would.
        content = self.server.files.get(self.path) if self.server.files else self.server.content
        self.send_response(404 if content is None else self.server.status)
        self.send_header("Content-Length", str(len(content or b"") + self.server.withheld))
        self.end_headers()
        self.wfile.write(content or b"")

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.status, server.content, server.requests = 200, PACKED, []
        server.files, server.withheld = {}, 0
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("DCOCO_DATA_URL", server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        checksums = tuple(hashlib.sha256(content).hexdigest() for content in (PACKED, TEXT))
        monkeypatch.setitem(
            PUBLIC_SETS, "tiny", PublicSet("binary", 3, PublicFile(("tiny.bz2",), 2, checksums))
        )
        unknown = PublicSet("binary", 3, PublicFile(("new.xz", "new.bz2"), 2), PublicFile(("new.t",), 1))
        monkeypatch.setitem(PUBLIC_SETS, "new", unknown)
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def cache(monkeypatch, tmp_path):
    monkeypatch.setenv("DCOCO_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("DCOCO_DATA_DIR", raising=False)
    return tmp_path / "cache" / "data"


@pytest.mark.parametrize(
    ("name", "file_name", "shape", "positives"),
    [("a9a", "a9a", (32561, 123), 7841), ("ijcnn1", "ijcnn1.bz2", (49990, 22), 4853)],
)
def test_the_real_sets_agree_with_scikit_learn(real_file, name, file_name, shape, positives):
    path = real_file(file_name)
    dataset = load_public(name, path.parent)
    features, labels = load_svmlight_file(path)
    assert (dataset.features.shape, (dataset.labels > 0).sum()) == (shape, positives)
    assert (dataset.features != features).nnz == 0
    assert np.array_equal(dataset.labels, labels)


def test_a_file_is_downloaded_once_and_its_size_is_announced(server, cache, tmp_path, capsys):
    for _ in range(2):
        assert load_public("tiny", tmp_path / "new").features.toarray().tolist() == FEATURES
    assert server.requests == ["/tiny.bz2"]
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["tiny.bz2"]
    assert f"Downloading tiny.bz2 ({len(PACKED)} bytes)" in capsys.readouterr().err


def test_the_default_folder_is_in_the_cache(cache):
    load_public("tiny")
    assert (cache / "tiny.bz2").read_bytes() == PACKED


def test_a_folder_that_cannot_be_written_to_sends_the_download_to_the_cache(server, cache, tmp_path):
    (tmp_path / "file").touch()  # Permissions would not stop root, but nobody can write below a file.
    for _ in range(2):
        load_public("tiny", tmp_path / "file" / "data")
    assert (cache / "tiny.bz2").read_bytes() == PACKED
    assert len(server.requests) == 1


@pytest.mark.parametrize(("name", "content"), [("tiny", TEXT), ("tiny.bz2", PACKED)], ids=["plain", "packed"])
def test_a_copy_on_disk_needs_no_network(server, cache, tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert load_public("tiny", tmp_path).features.toarray().tolist() == FEATURES
    assert server.requests == []


def test_a_damaged_copy_is_refused_and_kept(server, cache, tmp_path):
    (tmp_path / "tiny.bz2").write_bytes(PACKED[:-1])
    with pytest.raises(InputError, match=r"tiny\.bz2 is damaged"):
        load_public("tiny", tmp_path)
    assert (tmp_path / "tiny.bz2").read_bytes() == PACKED[:-1]
    assert server.requests == []


@pytest.mark.parametrize(
    ("status", "cause"), [(None, "the connection failed"), (404, "answered 404"), (200, "wrong checksum")]
)
def test_a_failed_download_gives_the_url_and_the_folder(server, cache, tmp_path, status, cause):
    server.status, server.content = status, b"<html>Sign in</html>"
    with pytest.raises(InputError, match=cause) as refusal:
        load_public("tiny", tmp_path / "data")
    assert f"{server.url}/tiny.bz2" in str(refusal.value)
    assert str(tmp_path / "data") in str(refusal.value)
    assert list((tmp_path / "data").iterdir()) == []


def test_bad_arguments_are_refused(cache):
    with pytest.raises(InputError, match=r"Did you mean mushrooms.*a9a.*ijcnn1"):
        load_public("mushroom")
    with pytest.raises(InputError, match="abalone has real targets"):
        load_public("abalone")
    with pytest.raises(InputError, match="mushrooms has no test file"):
        load_public("mushrooms", test=True)
    with pytest.raises(InputError, match="data_dir=7"):
        load_public("tiny", 7)


@pytest.mark.filterwarnings("ignore:.*the published file has")
@pytest.mark.parametrize(
    ("name", "train", "test", "features"),
    [
        ("mushrooms", "binary/mushrooms", None, 112),
        ("phishing", "binary/phishing", None, 68),
        ("w8a", "binary/w8a", "binary/w8a.t", 300),
        ("covtype", "binary/covtype.libsvm.binary.bz2", None, 54),
        ("rcv1.binary", "binary/rcv1_train.binary.bz2", "binary/rcv1_test.binary.bz2", 47236),
        ("rcv1_test", "binary/rcv1_test.binary.bz2", None, 47236),
        ("real-sim", "binary/real-sim.bz2", None, 20958),
        ("epsilon", "binary/epsilon_normalized.xz", "binary/epsilon_normalized.t.xz", 2000),
        ("susy", "binary/SUSY.xz", None, 18),
        ("cpusmall", "regression/cpusmall", None, 12),
        ("cadata", "regression/cadata", None, 8),
        ("abalone", "regression/abalone", None, 8),
    ],
)
def test_sets_are_fetched_from_their_places_on_the_site(
    server, cache, monkeypatch, name, train, test, features
):
    monkeypatch.delenv("DCOCO_DATA_URL")
    monkeypatch.setattr(copies, "SITE", server.url)
    server.content = b"1 1:0.5\n2 2:3\n"
    data = load_public(name, test=bool(test), target="real")
    assert server.requests == [f"/{path}" for path in (train, test) if path]
    assert data.d == features
    assert data.labels.tolist() == ([1, 2] if "regression" in train else [-1, 1])
    assert not test or (data.test.d, data.test.target) == (features, "real")


@pytest.mark.parametrize("test", [True, "true", "new.t"])
def test_the_other_packing_is_tried_and_the_test_file_is_read_as_the_first(server, cache, test):
    server.files = {"/new.bz2": bz2.compress(b"0 1:1\n1 3:1\n"), "/new.t": b"0 2:4\n"}
    data = load_public("new", test=test)
    assert server.requests == ["/new.xz", "/new.bz2", "/new.t"]
    assert (data.test.features.toarray().tolist(), data.test.labels.tolist()) == ([[0, 4, 0]], [-1])


def test_the_first_downloads_checksum_binds_later_uses_and_downloads(server, cache):
    server.content = lzma.compress(TEXT)
    load_public("new")
    assert (cache / "new.xz.sha256").read_text() == f"{hashlib.sha256(server.content).hexdigest()}  new.xz\n"
    server.content = lzma.compress(TEXT.replace(b"3", b"4"))
    (cache / "new.xz").write_bytes(server.content)
    for _ in range(2):
        with pytest.raises(InputError, match="has changed since its first use"):
            load_public("new")
        (cache / "new.xz").unlink()
    (cache / "new.xz.sha256").unlink()
    assert load_public("new").features[1, 1] == 4


@pytest.mark.parametrize(
    ("content", "withheld", "cause"), [(b"<html>Sign in</html>", 0, "no LIBSVM file"), (TEXT, 9, "broke off")]
)
def test_a_bad_first_download_is_neither_kept_nor_recorded(server, cache, content, withheld, cause):
    server.content, server.withheld = content, withheld
    with pytest.raises(InputError, match=cause):
        load_public("new")
    assert list(cache.iterdir()) == []


def test_a_copy_with_too_few_rows_gets_a_warning(server, cache):
    server.content = TEXT.splitlines(keepends=True)[0]
    with pytest.warns(DcocoWarning, match="has 1 examples, and the published file has 2"):
        load_public("new")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
@pytest.mark.parametrize("umask", [0o002, 0o077])
def test_downloads_and_cache_files_have_the_umasks_mode(cache, umask):
    before = os.umask(umask)
    try:
        load_public("new")
    finally:
        os.umask(before)
    modes = {(path.is_dir(), stat.S_IMODE(path.stat().st_mode)) for path in cache.parent.rglob("*")}
    assert modes == {(False, 0o666 & ~umask), (True, 0o777 & ~umask)}


@pytest.mark.parametrize("address", [lambda path: path.as_uri(), str], ids=["file address", "path"])
def test_a_mirror_may_be_a_folder(cache, tmp_path, monkeypatch, address):
    mirror = tmp_path / "our mirror"
    mirror.mkdir()
    monkeypatch.setenv("DCOCO_DATA_URL", address(mirror))
    with pytest.raises(InputError, match=r"there is no file .*our mirror.tiny\.bz2.*curl"):
        load_public("tiny")
    (mirror / "tiny.bz2").write_bytes(PACKED)
    assert load_public("tiny").features.toarray().tolist() == FEATURES


def test_a_mirror_of_an_unknown_kind_is_named_as_the_cause(server, cache, monkeypatch):
    monkeypatch.setenv("DCOCO_DATA_URL", server.url.replace("http", "ftp"))
    with pytest.raises(InputError, match="the address is not valid"):
        load_public("tiny")


@pytest.mark.skipif(not shutil.which("openssl"), reason="making a certificate needs openssl")
def test_an_untrusted_certificate_is_named_and_the_advice_works(cache, tmp_path, monkeypatch):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    options = [
        "req",
        "-x509",
        "-newkey",
        "rsa:2048",
        "-nodes",
        "-subj",
        "/CN=mirror",
        "-addext",
        "subjectAltName=IP:127.0.0.1",
    ]
    subprocess.run(
        ["openssl", *options, "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with HTTPServer(("127.0.0.1", 0), Handler) as secure:
        vars(secure).update(status=200, content=PACKED, requests=[], files={}, withheld=0)
        secure.socket = context.wrap_socket(secure.socket, server_side=True)
        threading.Thread(target=secure.serve_forever, args=(0.005,), daemon=True).start()
        monkeypatch.setenv("DCOCO_DATA_URL", f"https://127.0.0.1:{secure.server_port}")
        try:
            with pytest.raises(InputError, match=r"certificate is not trusted .*REQUESTS_CA_BUNDLE.*curl"):
                load_public("tiny")
            monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
            assert load_public("tiny").size == 2
        finally:
            secure.shutdown()


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_a_read_only_folder_is_left_alone_and_its_checksums_go_to_the_cache(cache, tmp_path):
    folder = tmp_path / "shared"
    folder.mkdir()
    (folder / "new").write_bytes(TEXT)
    folder.chmod(0o555)
    load_public("new", folder)
    assert [path.name for path in folder.iterdir()] == ["new"]
    (folder / "new").write_bytes(TEXT.replace(b"3", b"4"))
    with pytest.raises(InputError, match="has changed since its first use"):
        load_public("new", folder)


def test_a_public_file_with_too_many_features_can_be_read_as_the_message_says(server, cache):
    server.content = b"1 1:0.5\n-1 14:3\n"
    with pytest.raises(InputError, match=r"at least 14\. A public set has no such key, .* dataset=file"):
        load_public("heart_scale")
    assert read_dataset(next(cache.rglob("heart_scale")), features=14).d == 14
