# DFS with a HackRF, an analyser and two splitters. The manual's "Building a bench" has the wiring.
# The losses are the parts' nominal ones: measure your own with `wlanbench calibrate`.
name: DFS bench
enclosure: cabled
instruments:
  analyser: {visa: "TCPIP0::analyser.example::hislip0::INSTR"}
  radar: {soapy: "driver=hackrf"}
  companion: {manual: true}
paths:
  link: {loss_db: 26}             # DUT port 1 to the analyser
  radar: {loss_db: 42}            # the HackRF to DUT port 1
  radar_monitor: {loss_db: 22}    # the HackRF to the analyser
