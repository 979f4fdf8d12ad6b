"""Decentralized online convex optimization with compressed communication.

The names in `__init__.pyi` are the public Python interface. Each is imported at first use. The modules that
they come from are private, and may be rearranged.
"""

import lazy_loader

from dcoco.support.address_space import reserve_little_if_limited as _reserve_little_if_limited

_public_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_reserve_little_if_limited()


def __getattr__(name: str) -> object:
    if name == "__version__":  # At first use, as a checkout has to ask git.
        from dcoco.support.version import version

        return version()
    return _public_name(name)
