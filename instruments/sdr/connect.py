"""From a bench file's entry to a role. NumPy's FFT and SoapySDR are loaded only from here on."""

from instruments.errors import BadInput
from instruments.files.sources import InputFile
from instruments.roles import Analyser, Context, RadarSource
from instruments.sdr.arguments import DRIVERS
from instruments.sdr.spec import RecordingSpec, SoapySpec


def open_transmitter(spec: SoapySpec, context: Context) -> RadarSource:
    from instruments.sdr.transmitter import SoapyTransmitter

    if not DRIVERS[spec.driver].transmits:
        able = " or ".join(f"driver={name}" for name, each in DRIVERS.items() if each.transmits)
        raise BadInput(f"radar: driver={spec.driver} can only be the analyser; use {able}")
    return SoapyTransmitter(spec, context)


def open_iq_analyser(
    spec: SoapySpec | RecordingSpec, file: InputFile, context: Context
) -> Analyser:
    from instruments.sdr.iq_analyser import IqAnalyser
    from instruments.sdr.playback import Playback
    from instruments.sdr.receiver import SoapyReceiver

    if isinstance(spec, SoapySpec):
        return IqAnalyser(SoapyReceiver(spec, context), spec.full_scale_dbm)
    return IqAnalyser(Playback.from_spec(spec, file), spec.full_scale_dbm)
