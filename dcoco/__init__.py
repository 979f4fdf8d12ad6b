"""Decentralized online convex optimization with compressed communication.

The names below are the public Python interface; docs/python.md shows them at work. The modules that
they come from are private, and may be rearranged.
"""

from dcoco.api import Consensus, Tuning, choco_gossip, simulate, tune
from dcoco.compressors import QSGD, Compressor, Identity, RandK, RandomGossip, Sign, TopK
from dcoco.conformance import ConformanceError, check_component
from dcoco.data.arrays import dataset_from_arrays
from dcoco.data.dataset import Dataset
from dcoco.data.files import read_dataset
from dcoco.data.public import load_public
from dcoco.data.synthetic import synthetic
from dcoco.errors import DcocoWarning, InputError
from dcoco.figures.curves import plot_runs
from dcoco.methods.base import Bandit, Method
from dcoco.methods.cd import CDFTBL, CDFTGL
from dcoco.methods.choco import ChocoGossip
from dcoco.methods.dc import DCDOBD, DCDOGD
from dcoco.methods.descent import DOGD, Centralized, Local
from dcoco.methods.leaders import ADFTGL, DFTRL
from dcoco.methods.top import TopDOBD1, TopDOGD
from dcoco.network.files import read_graph
from dcoco.network.network import Network
from dcoco.problem.domains import Ball, Box, L1Ball
from dcoco.problem.losses import Hinge, Linear, Logistic, Loss, Squared
from dcoco.problem.problem import Constants, Problem
from dcoco.results.folder import Results, load_results
from dcoco.simulation.channel import Channel
from dcoco.simulation.game import Game

__all__ = [
    "ADFTGL",
    "CDFTBL",
    "CDFTGL",
    "DCDOBD",
    "DCDOGD",
    "DFTRL",
    "DOGD",
    "QSGD",
    "Ball",
    "Bandit",
    "Box",
    "Centralized",
    "Channel",
    "ChocoGossip",
    "Compressor",
    "ConformanceError",
    "Consensus",
    "Constants",
    "Dataset",
    "DcocoWarning",
    "Game",
    "Hinge",
    "Identity",
    "InputError",
    "L1Ball",
    "Linear",
    "Local",
    "Logistic",
    "Loss",
    "Method",
    "Network",
    "Problem",
    "RandK",
    "RandomGossip",
    "Results",
    "Sign",
    "Squared",
    "TopDOBD1",
    "TopDOGD",
    "TopK",
    "Tuning",
    "check_component",
    "choco_gossip",
    "dataset_from_arrays",
    "load_public",
    "load_results",
    "plot_runs",
    "read_dataset",
    "read_graph",
    "simulate",
    "synthetic",
    "tune",
]
