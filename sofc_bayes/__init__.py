"""The parameters of a solid oxide cell, with their uncertainties, from its impedance spectra.

The names in ``__all__`` are the public interface. The subpackages are private.
"""

import lazy_loader

# __init__.pyi lists the names. Each is imported on first use, so that the command starts at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
