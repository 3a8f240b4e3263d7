"""The kept copy of the chart script."""

import functools

import pytest
import vl_convert

from rald_analysis.reporting.page.vega import vega_script

BUNDLE = functools.cache(vl_convert.javascript_bundle)


@pytest.fixture(autouse=True)
def _bundled_once(monkeypatch):
    """Bundling takes a second, and always gives the same script."""
    monkeypatch.setattr(vl_convert, "javascript_bundle", BUNDLE)


def test_a_damaged_copy_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda: tmp_path)
    script = vega_script()
    [kept] = tmp_path.glob("*/vega-*")
    whole = kept.read_bytes()
    for damaged in (whole, b"", whole[:5000], whole[:5000] + b"x" + whole[5001:]):
        kept.write_bytes(damaged)
        assert vega_script() == script
        assert kept.stat().st_size == len(whole)


def test_without_a_folder_to_keep_it_in(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda: tmp_path / "file")
    assert "vegaEmbed" in vega_script()
