from tests.procedures.transmitter.conftest import measure_on

__all__ = ["measure_on"]
