from .api.comparing import compare_methods
from .api.simulation import simulate
from .api.tuning import Tuning, tune
from .conformance import ConformanceError, check_component
from .consensus import Consensus, choco_gossip
from .game.channel import Channel
from .game.game import Game
from .game.method import Bandit, Method
from .game.space import fixed, searched
from .methods.auto import Auto, AutoBandit
from .methods.beer import BEER
from .methods.cd import CDFTBL, CDFTGL
from .methods.choco import ChocoGossip
from .methods.dc import DCDOBD, DCDOGD
from .methods.deco import DECO
from .methods.descent import DOGD, Centralized, Local
from .methods.ecd import ECDAMSGrad
from .methods.leaders import ADFTGL, DFTRL
from .methods.projection_free import DBBCG, DBOCG, DOCG, PFADFTGL
from .methods.proximal import DProx
from .methods.push_sum import PushSum
from .methods.top import TopDOBD1, TopDOGD
from .problem.compressors import QSGD, Compressor, Identity, RandK, RandomGossip, Sign, TopK, Uniform
from .problem.domains import Ball, Box, Domain, L1Ball, TraceBall, Unconstrained
from .problem.examples.arrays import dataset_from_arrays
from .problem.examples.dataset import Dataset
from .problem.examples.synthetic import Drifting, synthetic
from .problem.losses import (
    Absolute,
    Hinge,
    LeastSquares,
    Linear,
    Logistic,
    Loss,
    PredictionLoss,
    Softmax,
    Squared,
)
from .problem.network import Network
from .problem.problem import Constants, Problem
from .readers.data.files import read_dataset
from .readers.data.public import load_public
from .readers.graphs.files import read_graph
from .report.comparison_tables import Comparison
from .report.curves import plot_runs
from .results.checkpoints import decisions_of
from .results.folder import Results, load_results
from .results.metric import Metric
from .support.errors import DcocoWarning, InputError

__version__: str

__all__ = [
    "ADFTGL",
    "BEER",
    "CDFTBL",
    "CDFTGL",
    "DBBCG",
    "DBOCG",
    "DCDOBD",
    "DCDOGD",
    "DECO",
    "DFTRL",
    "DOCG",
    "DOGD",
    "PFADFTGL",
    "QSGD",
    "Absolute",
    "Auto",
    "AutoBandit",
    "Ball",
    "Bandit",
    "Box",
    "Centralized",
    "Channel",
    "ChocoGossip",
    "Comparison",
    "Compressor",
    "ConformanceError",
    "Consensus",
    "Constants",
    "DProx",
    "Dataset",
    "DcocoWarning",
    "Domain",
    "Drifting",
    "ECDAMSGrad",
    "Game",
    "Hinge",
    "Identity",
    "InputError",
    "L1Ball",
    "LeastSquares",
    "Linear",
    "Local",
    "Logistic",
    "Loss",
    "Method",
    "Metric",
    "Network",
    "PredictionLoss",
    "Problem",
    "PushSum",
    "RandK",
    "RandomGossip",
    "Results",
    "Sign",
    "Softmax",
    "Squared",
    "TopDOBD1",
    "TopDOGD",
    "TopK",
    "TraceBall",
    "Tuning",
    "Unconstrained",
    "Uniform",
    "check_component",
    "choco_gossip",
    "compare_methods",
    "dataset_from_arrays",
    "decisions_of",
    "fixed",
    "load_public",
    "load_results",
    "plot_runs",
    "read_dataset",
    "read_graph",
    "searched",
    "simulate",
    "synthetic",
    "tune",
]
