"""`nox` runs lint, types and tests. docs/development.md describes the other sessions."""

import re
import tempfile
from pathlib import Path

import nox

nox.options.sessions = ["lint", "types", "tests"]
nox.options.default_venv_backend = "venv"


def _install(session: nox.Session, *extras: str) -> None:
    session.install("--editable", f".[{','.join(extras)}]" if extras else ".")


@nox.session
def lint(session: nox.Session) -> None:
    """ruff on all code, and the layers of the imports."""
    extras = nox.project.load_toml("pyproject.toml")["project"]["optional-dependencies"]
    session.install(*extras["lint"])
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("lint-imports", "--no-cache")


@nox.session
def types(session: nox.Session) -> None:
    """Strict mypy, on the source."""
    _install(session, "types", "browser", "benchmarks")
    session.run("mypy")


@nox.session
def tests(session: nox.Session) -> None:
    """The default suite."""
    _install(session, "test")
    session.run("pytest", "-n", "auto", *session.posargs)


@nox.session
def slow(session: nox.Session) -> None:
    """The tests that the default suite leaves out: more seeds, large studies, cold compilation."""
    _install(session, "test")
    session.run("pytest", "-n", "auto", "-m", "slow", *session.posargs)


@nox.session
def hunt(session: nox.Session) -> None:
    """Every claim against brute force and plain solves, on thousands of awkward studies."""
    _install(session, "test")
    session.run("python", "-m", "tests.hunt", *session.posargs)


@nox.session
def lowest(session: nox.Session) -> None:
    """The default suite on the lowest versions that pyproject.toml allows."""
    required = nox.project.load_toml("pyproject.toml")["project"]["dependencies"]
    pins = [re.sub(",[^;]*", "", requirement).replace(">=", "==") for requirement in required]
    session.install("--editable", ".[test]", *pins)
    session.run("pytest", "-n", "auto", *session.posargs)


@nox.session
def browser(session: nox.Session) -> None:
    """The dashboard in the system's Chromium."""
    _install(session, "test", "browser")
    session.run("pytest", "-o", "addopts=", "tests/browser", *session.posargs)


@nox.session
def wheel(session: nox.Session) -> None:
    """Build the wheel, and use it away from the checkout."""
    session.install("build")
    with tempfile.TemporaryDirectory() as folder:
        session.run("python", "-m", "build", "--outdir", folder)
        session.install(*map(str, Path(folder).glob("*.whl")))
        with session.chdir(folder):
            session.run("rald-analysis", "crossfeasibility")
            session.run("rald-analysis", "init", "line")
            session.run("rald-analysis", "solve", "line", "--report", "line.html", silent=True)


@nox.session
def benchmarks(session: nox.Session) -> None:
    """Speed and memory. Name parts after `--`."""
    _install(session, "benchmarks")
    session.run("python", "-m", "benchmarks", *session.posargs)


@nox.session
def picture(session: nox.Session) -> None:
    """Remake reports/dashboard.png."""
    _install(session, "browser")
    session.run("python", "reports/make_picture.py")


@nox.session
def reference(session: nox.Session) -> None:
    """Remake docs/reference.md from the docstrings."""
    _install(session)
    session.run("python", "docs/make_reference.py")
