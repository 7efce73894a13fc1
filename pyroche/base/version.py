"""The version of the installed package, which meson.build sets."""

from importlib.metadata import version

__version__ = version("pyroche")
