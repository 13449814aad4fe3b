"""Tunings and the cache must never change an answer."""

import os
import subprocess
import sys

import jax.numpy as jnp
import pytest

from saa_model.engine import cache, runtime, threads, tuning

FIT = """
import jax, saa_model as saa
print(saa.fit("south_australia", standard_errors=False).objective, jax.numpy.ones(1).dtype)
"""


def start(**environment):
    command = [sys.executable, "-W", "error", "-c", FIT]
    return subprocess.Popen(
        command, env=os.environ | environment, stdout=subprocess.PIPE, text=True
    )


def assert_right(process):
    objective, users_dtype = process.communicate()[0].split()
    assert float(objective) == pytest.approx(-9.554057, abs=1e-5)
    assert users_dtype == "float32"


def test_with_every_tuning_off():
    assert_right(start(SAA_TUNING="off", SAA_CACHE_DIR="off"))


def test_the_version_says_which_tuning_is_off(saa, monkeypatch):
    monkeypatch.setenv("SAA_TUNING", "")
    monkeypatch.setattr(tuning, "jax_series", lambda: "0.10")
    assert saa("--version").errors == ""
    monkeypatch.setattr(tuning, "jax_series", lambda: "0.99")
    assert "fusion is off, because it is untested with JAX 0.99" in saa("--version").errors
    monkeypatch.setenv("SAA_TUNING", "off")
    assert "because SAA_TUNING=off" in saa("check", "south_australia").errors


def test_calls_on_all_cores_keep_their_order_and_precision(monkeypatch):
    monkeypatch.setattr(threads, "LONG_CALL", 0)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    with runtime.precise():
        found = threads.on_all_cores(lambda x: float(jnp.asarray(1e-10) + x), range(5))
    assert found == [1e-10 + x for x in range(5)]


def test_with_a_cache_that_cannot_be_written():
    assert_right(start(SAA_CACHE_DIR=f"{__file__}/below_a_file"))


def test_with_a_cache_that_is_shared_and_then_damaged(tmp_path):
    for process in [start(SAA_CACHE_DIR=str(tmp_path)) for _ in range(2)]:
        assert_right(process)
    assert_right(start(SAA_CACHE_DIR=str(tmp_path)))
    entries = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert len(entries) >= 2
    for path in entries:
        path.write_bytes(path.read_bytes()[:1000])
    assert_right(start(SAA_CACHE_DIR=str(tmp_path)))
    assert all(path.stat().st_size > 1000 for path in tmp_path.rglob("*") if path.is_file())


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs POSIX permissions")
def test_a_folder_that_others_can_write_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setenv("SAA_CACHE_DIR", str(tmp_path))
    uncached = cache.cache_folder.__wrapped__
    uncached().chmod(0o777)
    assert uncached() is None


@pytest.mark.parametrize("seconds", [1.0, 5.0])
def test_options_that_the_user_set_stay_even_at_their_defaults(tmp_path, seconds):
    chosen = {
        "jax_cpu_enable_async_dispatch": True,
        "jax_persistent_cache_min_compile_time_secs": seconds,
    }
    script = f"""
import jax
from saa_model.engine import runtime
for name, value in {chosen}.items():
    jax.config.update(name, value)
runtime.run(lambda static, x: dict(y=2 * x), None, 1.0)
print({{name: jax.config.values[name] for name in {chosen}}})
"""
    environment = {name: value for name, value in os.environ.items() if "JAX_" not in name}
    environment["SAA_CACHE_DIR"] = str(tmp_path)
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == str(chosen)
