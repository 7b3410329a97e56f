"""The code and libraries that are running: where the workflow's files are, their identity, and a wheel of them."""

import base64
import hashlib
import io
import zipfile
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from subequiv.version import __version__

PACKAGE = Path(__file__).resolve().parent.parent
PIPELINE = PACKAGE / "pipeline" if (PACKAGE / "pipeline").is_dir() else PACKAGE.parent.parent
"""This folder holds the Snakefile. It is inside the package when that came from a wheel, and else the checkout."""
_PIPELINE_FILES = ("Snakefile", "workflow/rules/*.smk", "workflow/report/*.rst", "profiles/*/config.yaml")
_ZIP_MODE_OF_A_PLAIN_FILE = 0o100644 << 16  # a zip file keeps the Unix mode in the upper 16 bits


def _sources() -> dict[str, bytes]:
    """Read all our files, and return them by their names in a wheel."""
    paths = {f"subequiv/{path.relative_to(PACKAGE).as_posix()}": path for path in PACKAGE.rglob("*") if path.is_file()}
    for pattern in _PIPELINE_FILES:
        paths |= {f"subequiv/pipeline/{path.relative_to(PIPELINE).as_posix()}": path for path in PIPELINE.glob(pattern)}
    return {
        name: paths[name].read_bytes() for name in sorted(paths) if "/__pycache__/" not in name and "/." not in name
    }


def code_digest() -> str:
    return hashlib.sha256(_listing(_sources()).encode()).hexdigest()


def _listing(files: dict[str, bytes]) -> str:
    """List files with their checksums, in the form of a wheel's RECORD."""
    digests = (base64.urlsafe_b64encode(hashlib.sha256(content).digest()) for content in files.values())
    return "".join(
        f"{name},sha256={digest.decode().rstrip('=')},{len(content)}\n"
        for (name, content), digest in zip(files.items(), digests, strict=True)
    )


def requirements() -> list[str]:
    """List the installed versions of all that subequiv depends on, directly or not."""
    versions, seen, pending = {}, set(), [("subequiv", "")]
    while pending:
        name, extra = pending.pop()
        if (name, extra) in seen:
            continue
        seen.add((name, extra))
        try:
            about = metadata.metadata(name)
        except metadata.PackageNotFoundError:  # conda leaves some out
            continue
        versions[name] = about["Version"]
        for line in about.get_all("Requires-Dist") or ():
            if not extra and "extra ==" in line:  # most lines, and slow to parse
                continue
            needed = Requirement(line)
            if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                pending += [(canonicalize_name(needed.name), each) for each in ("", *needed.extras)]
    return [f"{name}=={version}" for name, version in sorted(versions.items()) if name != "subequiv"]


def wheel() -> tuple[str, bytes]:
    """Build our wheel without build tools, and return its file name and content. The same code gives the same bytes."""
    installed, info = metadata.distribution("subequiv"), f"subequiv-{__version__}.dist-info"
    files = _sources()
    files |= {f"{info}/{name}": (installed.read_text(name) or "").encode() for name in ("METADATA", "entry_points.txt")}
    files[f"{info}/WHEEL"] = b"Wheel-Version: 1.0\nGenerator: subequiv\nRoot-Is-Purelib: true\nTag: py3-none-any\n"
    files[f"{info}/RECORD"] = f"{_listing(files)}{info}/RECORD,,\n".encode()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = _ZIP_MODE_OF_A_PLAIN_FILE
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return f"subequiv-{__version__}-py3-none-any.whl", buffer.getvalue()
