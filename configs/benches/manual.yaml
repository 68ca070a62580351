# One analyser and one padded cable, which the operator moves from port to port.
name: Desk bench
enclosure: cabled
instruments:
  analyser: {visa: "TCPIP0::analyser.example::5025::SOCKET"}
paths:
  analyser:
    loss_db:
      series:
        - 20                                                          # the pad
        - by_mhz: {30: 0.1, 2400: 0.9, 6000: 1.5, 26500: 3.6}         # the cable; or a .s2p file
