# Every conducted test on a DUT of up to four ports, unattended. The manual's "Building a bench"
# has the wiring. The losses are the parts' nominal ones: measure your own with `wlanbench calibrate`.
name: Full bench
enclosure: shielded-box
instruments:
  analyser:
    visa: "TCPIP0::analyser.example::hislip0::INSTR"
    calibration_due: 2027-06-30
  power_meter: {visa: "TCPIP0::meter.example::5025::SOCKET"}
  generator: {visa: "TCPIP0::generator.example::INSTR"}
  radar: {soapy: "driver=uhd,type=b200,serial=31A0000"}
  attenuator: {visa: "TCPIP0::attenuator.example::23::SOCKET"}
  switch:
    visa: "TCPIP0::switch.example::23::SOCKET"
    dialect: mini-circuits
    routes:
      - {path: [analyser, power_meter, receiver, link], send: "SP4TA:STATE:{port}"}
      - {path: [analyser, power_meter], send: ["SP4TB:STATE:1", "SP4TC:STATE:1"]}
      - {path: receiver, send: ["SP4TB:STATE:2", "SP4TC:STATE:2"]}
      - {path: link, send: ["SP4TB:STATE:3", "SP4TC:STATE:3"]}
      - {path: combined, send: ["SP4TA:STATE:1", "SP4TB:STATE:3", "SP4TC:STATE:4"]}
  companion:
    ssh: {host: companion.example}
    iperf3: {server: companion-wlan.example, serve: true}
    commands:
      stations: iw dev wlan0 station dump
      ping: iw dev wlan0 link | grep -qi {address} && ping -c 3 -I wlan0 ap-wlan.example
paths:
  analyser: {loss_db: 22}
  power_meter: {loss_db: 22}
  receiver: {loss_db: 6}
  combined: {loss_db: 28}
  link: {loss_db: 32}
  generator: {loss_db: 54}
  radar: {loss_db: 54}
  radar_monitor: {loss_db: 28}
accuracy: {analyser_db: 0.5, path_db: 0.3, reference_ppm: 0.1}
