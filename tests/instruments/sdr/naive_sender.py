"""Sends 18 pulses (1 µs at 700 Hz) to a HackRF in one of the ways that lose pulses."""

import sys
import time

import numpy as np

from instruments.sdr.library import import_soapy

soapy, way = import_soapy(), sys.argv[1]
train = np.zeros(round(17 * 20e6 / 700) + 20, np.complex64)
for start in np.round(np.arange(18) * 20e6 / 700).astype(int):
    train[start : start + 20] = 0.9
device = soapy.Device({"driver": "hackrf"})
device.setSampleRate(soapy.SOAPY_SDR_TX, 0, 20e6)
stream = device.setupStream(soapy.SOAPY_SDR_TX, soapy.SOAPY_SDR_CF32)
device.activateStream(stream)
while len(train):
    train = train[device.writeStream(stream, [train], len(train)).ret :]
    if way == "one-write":
        break
if way != "no-wait":
    time.sleep(0.6)
device.deactivateStream(stream)
device.closeStream(stream)
print(*soapy.listModules())
