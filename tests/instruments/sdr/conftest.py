import pytest

from instruments.sdr.connect import open_transmitter
from instruments.sdr.spec import SoapySpec
from tests.instruments.sdr.stand_ins import StandIn, needs
from tests.support import require


def _plug_in(model, folder, monkeypatch):
    for package, present in needs(model).items():
        require(present, package)
    stand_in = StandIn(model, folder)
    for name, value in stand_in.environment.items():
        monkeypatch.setenv(name, value)
    return stand_in


@pytest.fixture
def hackrf(tmp_path, monkeypatch):
    return _plug_in("hackrf", tmp_path, monkeypatch)


@pytest.fixture
def usrp(tmp_path, monkeypatch):
    return _plug_in("usrp", tmp_path, monkeypatch)


@pytest.fixture
def transmitter():
    """Open a stand-in as the radar source, with more keys of its bench entry."""
    opened = []

    def open_one(stand_in, **keys):
        spec = SoapySpec(**{"soapy": stand_in.arguments} | keys)
        opened.append(open_transmitter(spec, stand_in.context))
        return opened[-1]

    yield open_one
    for each in opened:
        each.close()
