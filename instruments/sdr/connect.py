"""From a bench file's entry to a role. The drivers are imported only when one is opened."""

from instruments.files.sources import InputFile
from instruments.roles import Analyser, Context, RadarSource
from instruments.sdr.spec import RecordingSpec, SoapySpec


def open_transmitter(spec: SoapySpec, context: Context) -> RadarSource:
    from instruments.sdr.transmitter import SoapyTransmitter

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
