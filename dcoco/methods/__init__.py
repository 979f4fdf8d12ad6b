"""The built-in methods. Each reads like its pseudocode, on states of shape (runs, learners, d)."""

from dcoco.game.method import Method
from dcoco.methods.auto import Auto, AutoBandit
from dcoco.methods.beer import BEER
from dcoco.methods.cd import CDFTBL, CDFTGL
from dcoco.methods.dc import DCDOBD, DCDOGD
from dcoco.methods.deco import DECO
from dcoco.methods.descent import DOGD, Centralized, Local
from dcoco.methods.ecd import ECDAMSGrad
from dcoco.methods.leaders import ADFTGL, DFTRL
from dcoco.methods.projection_free import DBBCG, DBOCG, DOCG, PFADFTGL
from dcoco.methods.proximal import DProx
from dcoco.methods.push_sum import PushSum
from dcoco.methods.top import TopDOBD1, TopDOGD

METHODS: dict[str, type[Method]] = {
    "cd_ftgl": CDFTGL,
    "cd_ftbl": CDFTBL,
    "top_dogd": TopDOGD,
    "top_dobd1": TopDOBD1,
    "dc_dogd": DCDOGD,
    "dc_dobd": DCDOBD,
    "d_ogd": DOGD,
    "d_ftrl": DFTRL,
    "ad_ftgl": ADFTGL,
    "d_ocg": DOCG,
    "d_bocg": DBOCG,
    "d_bbcg": DBBCG,
    "pf_ad_ftgl": PFADFTGL,
    "push_sum": PushSum,
    "ecd_amsgrad": ECDAMSGrad,
    "local": Local,
    "centralized": Centralized,
    "auto": Auto,
    "auto_bandit": AutoBandit,
    "d_prox": DProx,
    "beer": BEER,
    "deco": DECO,
}
