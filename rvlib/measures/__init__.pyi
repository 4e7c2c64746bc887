from .terms import future as future
from .terms import har_terms as har_terms
