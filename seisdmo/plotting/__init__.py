"""Floor 4: pictures."""

from .style import import_matplotlib

import_matplotlib()
