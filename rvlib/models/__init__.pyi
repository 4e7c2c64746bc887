from .garch import GARCH as GARCH
from .linear import OLS as OLS
from .linear import HistoricalMean as HistoricalMean
from .linear import RandomWalk as RandomWalk
from .markov_garch import MarkovGARCH as MarkovGARCH
from .markov_switching import MarkovSwitching as MarkovSwitching
from .neural import NeuralHAR as NeuralHAR
