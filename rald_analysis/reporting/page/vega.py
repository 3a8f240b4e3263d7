"""The script that draws the charts offline. Bundling it takes seconds, so a copy is kept."""

from __future__ import annotations

import contextlib
import gzip
import zlib
from importlib.metadata import version
from pathlib import Path
from typing import Any

import altair as alt
import platformdirs
import vl_convert

from rald_analysis.files.disk import write_bytes
from rald_analysis.line.errors import InputError


def _kept() -> Path:
    name = f"vega-{alt.SCHEMA_VERSION}-{version('vl-convert-python')}.js.gz"
    return Path(platformdirs.user_cache_dir(), "rald-analysis", name)


def vega_script() -> str:
    with contextlib.suppress(OSError, RuntimeError, EOFError, zlib.error):
        if script := gzip.decompress(_kept().read_bytes()):  # Its checksum finds a damaged copy.
            return script.decode()
    vega_lite: Any = ".".join(alt.SCHEMA_VERSION.split(".")[:2])
    if vega_lite.lstrip("v") not in vl_convert.get_vegalite_versions():
        vega_lite = None
    bundle = vl_convert.javascript_bundle(vl_version=vega_lite)  # type: ignore[call-arg]
    with contextlib.suppress(OSError, RuntimeError, InputError):
        write_bytes(_kept(), gzip.compress(bundle.encode(), compresslevel=1))
    return bundle
