"""Later releases may add to the public surface, but not remove from it or change it."""

import ast

import pytest

from bams_lab.findings import Kind
from tests.compatibility import surface


def test_all_that_was_released_still_holds():
    assert surface.broken(surface.released(), surface.present()) == []


@pytest.mark.parametrize(
    ("later", "allowed"),
    [
        (lambda path, scale=1.0, *, extra=None: None, True),
        (lambda path=".", scale=1.0: None, True),
        (lambda path, scale=1.0, *, extra: None, False),
        (lambda path, scale=2.0: None, False),
        (lambda path, *, scale=1.0: None, False),
        (lambda file, scale=1.0: None, False),
        (lambda path: None, False),
    ],
)
def test_the_check_tells_an_addition_from_a_change(later, allowed):
    promised = {"f", *surface.call("f", lambda path, scale=1.0: None)}
    assert (surface.broken(promised, {"f", *surface.call("f", later)}) == []) == allowed


def test_the_manual_lists_every_warning_that_the_code_gives():
    given = {
        node.args[0].value
        for node in surface.source_nodes()
        if isinstance(node, ast.Call)
        and ast.unparse(node.func).endswith(("RunWarning", "logbook.warn"))
        and node.args
        and isinstance(node.args[0], ast.Constant)
    }
    given |= {kind.code for kind in Kind}
    assert {"outliers", "quadrature", "incomplete_run"} <= given <= surface.documented_codes()
