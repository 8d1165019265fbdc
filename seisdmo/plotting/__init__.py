"""Pictures."""

from .style import import_matplotlib

import_matplotlib()
