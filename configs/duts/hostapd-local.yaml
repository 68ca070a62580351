# An access point whose hostapd runs on the bench's own computer, for the tests of normal operation.
model: AP-2
serial: "0002"
ports: 2
rated_mw_per_mhz: {20: 8, 40: 4, 80: 2}
control:
  hostapd: {socket: /var/run/hostapd/wlan0}
  commands:
    # The kernel bars a channel for 30 min after radar. Replace this with whatever clears that.
    forget_radar: {run: sudo -n /usr/local/sbin/reload-wlan, wait_s: 5}
