"""The data sets that dcoco knows by name: files of the LIBSVM collection, by Chang, Lin and Fan.

File names and shapes are those that other public programs record for the collection. A checksum is listed
only where it was computed from a real copy.
"""

import difflib
from dataclasses import dataclass
from pathlib import Path

from dcoco.readers.decompression import inner_name
from dcoco.support.errors import InputError


@dataclass(frozen=True)
class PublicFile:
    """A file as it is published.

    Attributes:
        names: Its name on the site. Some large files have been published both as .xz and as .bz2.
        rows: Its number of examples.
        checksums: The SHA-256 of the file, compressed and decompressed, if they are known.
    """

    names: tuple[str, ...]
    rows: int
    checksums: tuple[str, ...] = ()

    @property
    def decompressed_name(self) -> str:
        return inner_name(Path(self.names[0])).name


@dataclass(frozen=True)
class PublicSet:
    """A data set.

    Attributes:
        task: binary, multiclass or regression, which is also its folder on the site.
    """

    task: str
    features: int
    train: PublicFile
    test: PublicFile | None = None


def _file(name: str, rows: int, *checksums: str) -> PublicFile:
    names = (name, name.removesuffix(".xz") + ".bz2") if name.endswith(".xz") else (name,)
    return PublicFile(names, rows, checksums)


def _binary(features: int, train: PublicFile, test: PublicFile | None = None) -> PublicSet:
    return PublicSet("binary", features, train, test)


def _multiclass(features: int, train: PublicFile, test: PublicFile | None = None) -> PublicSet:
    return PublicSet("multiclass", features, train, test)


def _regression(features: int, train: PublicFile, test: PublicFile | None = None) -> PublicSet:
    return PublicSet("regression", features, train, test)


_A9A = "f5d5ffd8d865ff41328e7ee043e4b020816914ff6843ff15b98905ddbedce906"
_A9A_TEST = "1f448a153f0320399a7e40836eb207655b0bde0f21fc941cc472193daa9f5de9"
_IJCNN1 = "450dee8470b168e47b9fae1fc160396b8a809c675737837fce3acd51dcdc0481"
_IJCNN1_DECOMPRESSED = "16506cad788cf7c9607454150ed1994788204bac2ff4c9cb3b320036b6950d3f"

# A line gives the task and the number of features, then the training file and any test file.
# A file has its name on the site, its number of examples, and any checksums.
PUBLIC_SETS = {
    "a1a": _binary(123, _file("a1a", 1_605), _file("a1a.t", 30_956)),
    "a2a": _binary(123, _file("a2a", 2_265), _file("a2a.t", 30_296)),
    "a3a": _binary(123, _file("a3a", 3_185), _file("a3a.t", 29_376)),
    "a4a": _binary(123, _file("a4a", 4_781), _file("a4a.t", 27_780)),
    "a5a": _binary(123, _file("a5a", 6_414), _file("a5a.t", 26_147)),
    "a6a": _binary(123, _file("a6a", 11_220), _file("a6a.t", 21_341)),
    "a7a": _binary(123, _file("a7a", 16_100), _file("a7a.t", 16_461)),
    "a8a": _binary(123, _file("a8a", 22_696), _file("a8a.t", 9_865)),
    "a9a": _binary(123, _file("a9a", 32_561, _A9A), _file("a9a.t", 16_281, _A9A_TEST)),
    "cod-rna": _binary(8, _file("cod-rna", 59_535), _file("cod-rna.t", 271_617)),
    "covtype": _binary(54, _file("covtype.libsvm.binary.bz2", 581_012)),
    "covtype_scale": _binary(54, _file("covtype.libsvm.binary.scale.bz2", 581_012)),
    "epsilon": _binary(
        2_000, _file("epsilon_normalized.xz", 400_000), _file("epsilon_normalized.t.xz", 100_000)
    ),
    "gisette": _binary(5_000, _file("gisette_scale.bz2", 6_000), _file("gisette_scale.t.bz2", 1_000)),
    "heart_scale": _binary(13, _file("heart_scale", 270)),
    "HIGGS": _binary(28, _file("HIGGS.xz", 11_000_000)),
    "ijcnn1": _binary(
        22, _file("ijcnn1.bz2", 49_990, _IJCNN1, _IJCNN1_DECOMPRESSED), _file("ijcnn1.t.bz2", 91_701)
    ),
    "madelon": _binary(500, _file("madelon", 2_000), _file("madelon.t", 600)),
    "mushrooms": _binary(112, _file("mushrooms", 8_124)),
    "news20": _binary(1_355_191, _file("news20.binary.bz2", 19_996)),
    "phishing": _binary(68, _file("phishing", 11_055)),
    "rcv1": _binary(47_236, _file("rcv1_train.binary.bz2", 20_242), _file("rcv1_test.binary.bz2", 677_399)),
    "real-sim": _binary(20_958, _file("real-sim.bz2", 72_309)),
    "splice": _binary(60, _file("splice", 1_000), _file("splice.t", 2_175)),
    "SUSY": _binary(18, _file("SUSY.xz", 5_000_000)),
    "w1a": _binary(300, _file("w1a", 2_477), _file("w1a.t", 47_272)),
    "w2a": _binary(300, _file("w2a", 3_470), _file("w2a.t", 46_279)),
    "w3a": _binary(300, _file("w3a", 4_912), _file("w3a.t", 44_837)),
    "w4a": _binary(300, _file("w4a", 7_366), _file("w4a.t", 42_383)),
    "w5a": _binary(300, _file("w5a", 9_888), _file("w5a.t", 39_861)),
    "w6a": _binary(300, _file("w6a", 17_188), _file("w6a.t", 32_561)),
    "w7a": _binary(300, _file("w7a", 24_692), _file("w7a.t", 25_057)),
    "w8a": _binary(300, _file("w8a", 49_749), _file("w8a.t", 14_951)),
    "letter": _multiclass(16, _file("letter.scale", 15_000), _file("letter.scale.t", 5_000)),
    "mnist": _multiclass(780, _file("mnist.bz2", 60_000), _file("mnist.t.bz2", 10_000)),
    "mnist_scale": _multiclass(780, _file("mnist.scale.bz2", 60_000), _file("mnist.scale.t.bz2", 10_000)),
    "usps": _multiclass(256, _file("usps.bz2", 7_291), _file("usps.t.bz2", 2_007)),
    "abalone": _regression(8, _file("abalone", 4_177)),
    "abalone_scale": _regression(8, _file("abalone_scale", 4_177)),
    "cadata": _regression(8, _file("cadata", 20_640)),
    "cpusmall": _regression(12, _file("cpusmall", 8_192)),
    "cpusmall_scale": _regression(12, _file("cpusmall_scale", 8_192)),
    "housing": _regression(13, _file("housing", 506)),
    "housing_scale": _regression(13, _file("housing_scale", 506)),
    "YearPredictionMSD": _regression(
        90, _file("YearPredictionMSD.bz2", 463_715), _file("YearPredictionMSD.t.bz2", 51_630)
    ),
}


def look_up(name: object) -> tuple[str, PublicSet]:
    """A set and its own name. Letter case does not count, and a file's name on the site works too.

    `NAME_test` is the set's test file by itself: papers often learn from rcv1's, which is the larger.
    """
    sets = dict(PUBLIC_SETS)
    for own, public in PUBLIC_SETS.items():
        if public.test:
            sets[f"{own}_test"] = PublicSet(public.task, public.features, public.test)
    for own, public in sets.items():
        spellings = (own, f"{own}.{public.task}", public.train.decompressed_name, *public.train.names)
        if str(name).casefold() in map(str.casefold, spellings):
            return own, public
    problem = "dataset.name is not set." if name is None else f"dataset.name={name!r} is not known."
    similar = difflib.get_close_matches(str(name), sets, n=1, cutoff=0.7)
    if similar:
        problem += f" Did you mean {similar[0]}?"
    raise InputError(f"{problem} Use one of: {', '.join(PUBLIC_SETS)}. Any other file is for dataset=file.")
