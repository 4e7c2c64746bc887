from .style import COLORS as COLORS
from .style import subplots as subplots
from .text import plain as plain
