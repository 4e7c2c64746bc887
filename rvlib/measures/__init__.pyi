from .technical import technical_signals as technical_signals
from .terms import future as future
from .terms import har_terms as har_terms
