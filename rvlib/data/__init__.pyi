from .pinned import fetch as fetch
from .pinned import resolve_mode as resolve_mode
from .pinned import sources as sources
from .samples import bundled as bundled
