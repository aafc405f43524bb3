"""The table of features names its functions in text, which no type checker follows."""

import pytest

from ledbld.core.features import Feature
from ledbld.feature_table import FEATURES, load
from ledbld.settings import Behaviour


@pytest.mark.parametrize("name", FEATURES)
def test_all_that_an_entry_names_exists(name):
    traits = FEATURES[name]
    assert not getattr(Behaviour(), name)
    assert issubclass(load(f"core.features.{name}:FEATURE"), Feature)
    for reference in filter(None, (traits.reader, traits.preview, traits.probe)):
        assert callable(load(reference))
    assert traits.is_automatic or not (traits.is_cap or traits.reading)
