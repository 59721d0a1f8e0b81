"""`Configurator`: choices made one at a time, with exact answers about what is left."""

from .choices import Configurator

__all__ = ["Configurator"]

# Pickles name it by the package, so that its modules are free to change.
Configurator.__module__ = __name__
