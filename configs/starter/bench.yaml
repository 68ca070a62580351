# yaml-language-server: $schema=schemas/bench.json
# Your instruments, and the paths to them. List only what you have; examples/benches has more.
name: Bench 1

# Nothing transmits until you declare what keeps the signals off the air:
# enclosure: cabled   # or shielded-box, chamber

instruments:
  analyser: {visa: "TCPIP0::analyser.example::hislip0::INSTR"}    # add calibration_due: 2027-06-30
  # power_meter: {visa: "TCPIP0::meter.example::5025::SOCKET"}
  # generator: {visa: "TCPIP0::generator.example::INSTR"}
  radar: {soapy: "driver=hackrf"}
  companion: {manual: true}

# Replace these with your measured losses: a number, a Touchstone or CSV file, or a list by port.
paths:
  analyser: {loss_db: [30.6, 30.9]}    # each DUT port to the analyser
  link: {loss_db: 26}                  # port 1 to the analyser, through the DFS splitters
  radar: {loss_db: 42}                 # the radar source to port 1
  radar_monitor: {loss_db: 22}         # the radar source to the analyser
