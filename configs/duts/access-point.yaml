# A two-port 802.11ax access point. The shipped plans use it; on a real bench it is set by hand.
model: AP-1
serial: "0001"
firmware: 1.4.2
ports: 2
antenna_gain_dbi: 0
tpc: true
rated_mw_per_mhz: {20: 8, 40: 4, 80: 2, 160: 1, 80+80: 1}
max_eirp_mw: 160
