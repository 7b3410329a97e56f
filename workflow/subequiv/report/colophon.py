"""What every report ends with: the source of the tests, and the versions of the software."""

import platform
from collections.abc import Sequence
from importlib import metadata

from subequiv.report.finished import Section
from subequiv.version import __version__

PACKAGES = ("numpy", "scipy", "pandas", "lifelines", "numba", "snakemake", "altair", "vl-convert-python")
SOURCE = (
    "The tests are those of Koletzko L, Dette H, Bornkamp B, Bretz F and Lange ZK, “Testing for subgroup treatment "
    "effect consistency in the Cox model”. What the methods call an extension is not in that paper. This file holds "
    "no patient’s row or identifier."
)


def colophon(sections: Sequence[Section]) -> list[str]:
    """Give the closing paragraphs of a page."""
    return [SOURCE, versions_sentence(sections)]


def versions_sentence(sections: Sequence[Section], *more: str) -> str:
    """`more` names the packages that wrote this kind of file."""
    names = list(PACKAGES)
    for section in sections:
        names += section.packages
    versions = {"subequiv": __version__, "Python": platform.python_version()}
    for name in dict.fromkeys([*names, *more]):
        for installed in metadata.distributions(name=name):
            versions[name] = installed.version
    return f"Versions: {', '.join(f'{name} {version}' for name, version in versions.items())}."
