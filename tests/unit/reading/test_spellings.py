"""The quick search among very many labels finds what the plain one does."""

import io
from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

import bayes_oi as boi
from bayes_oi.reading import spellings


@given(st.lists(st.text("aAb01 -._\u00e9\u00c9\u00df", min_size=1, max_size=4), max_size=12))
def test_hashing_first_changes_no_warning(labels):
    text = "\n".join(["id,place", *(f"{label},x" for label in ["p", "p", "q", *labels])])

    def warnings():
        return [w.message for w in boi.read_counts(io.StringIO(text), id="id").warnings]

    plainly = warnings()
    with mock.patch.object(spellings, "_MANY", 0):
        assert warnings() == plainly
