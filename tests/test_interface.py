"""A program written against a release keeps working."""

import functools
import json

import pytest

from tests import interface
from tests.tools import FIXTURES

RELEASES = sorted(FIXTURES.glob("interface_*.json"))
NEVER_PUBLIC = {"run", "plan", "digest", "contents", "recipe"}  # The reference never had them.
now = functools.cache(interface.signatures)
output_now = functools.cache(interface.output)


def assert_same_calls_work(old, new, where):
    def positional(parameters):
        return [name for name, (kind, *_) in parameters.items() if kind.startswith("POSITIONAL")]

    assert positional(new)[: len(positional(old))] == positional(old), where
    for name, (kind, *default) in old.items():
        if not kind.startswith("VAR"):
            assert name in new and (not default or new[name][1:] == default), (where, name)
    for name, (kind, *default) in new.items():
        assert name in old or default or kind.startswith("VAR"), (where, name)


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_the_released_interface_holds(path):
    old, new = json.loads(path.read_text()), now()
    for name, parameters in old["names"].items():
        assert_same_calls_work(parameters, new["names"][name], name)
    for result, members in old["results"].items():
        for name in members.keys() - NEVER_PUBLIC:
            parameters = members[name]
            assert_same_calls_work(parameters, new["results"][result][name], (result, name))
    for table, columns in old["columns"].items():
        assert new["columns"][table][: len(columns)] == columns, table
    for command, flags in old["flags"].items():
        assert set(flags) <= set(new["flags"][command]), command


@pytest.mark.slow
@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_the_released_commands_print_what_they_did(path):
    old, new = json.loads(path.read_text()), output_now()
    for command, parts in old["output"].items():
        assert new[command]["csv"][: len(parts["csv"])] == parts["csv"], command
        for part, keys in parts.items():
            assert set(keys) <= set(new[command][part]), (command, part)


def test_a_dropped_argument_would_be_noticed():
    assert RELEASES
    with pytest.raises(AssertionError):
        assert_same_calls_work({"level": ["KEYWORD_ONLY", "0.95"]}, {}, "summary")
