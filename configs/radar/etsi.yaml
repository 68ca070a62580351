# ETSI, from the survey in the MIC report of 2019; the rates are those of its Table 2.7.3.3-4.
# The 20 trials and the distances between PRFs are not in that report.
signals:
  - {id: etsi-ref, source: &table "Table 2.7.3.3-3", width_us: 1, prf_hz: 700, pulses: 18, passes: &sixty {trials: 20, hits: 12}}
  - {id: etsi-1, source: *table, width_us: [0.5, 5], prf_hz: [200, 1000], pulses: 10, passes: *sixty}
  - {id: etsi-2, source: *table, width_us: [0.5, 15], prf_hz: [200, 1600], pulses: 15, passes: *sixty}
  - {id: etsi-3, source: *table, width_us: [0.5, 15], prf_hz: [2300, 4000], pulses: 25, passes: *sixty}
  - {id: etsi-4, source: *table, width_us: [20, 30], prf_hz: [2000, 4000], pulses: 20, chirp_mhz: 5, passes: *sixty}
  - {id: etsi-5, source: *table, width_us: [0.5, 2], prf_hz: [300, 400], pulses: 10, stagger: &near {prfs: [2, 3], apart_hz: [20, 50]}, passes: *sixty}
  - {id: etsi-6, source: *table, width_us: [0.5, 2], prf_hz: [400, 1200], pulses: 15, stagger: &far {prfs: [2, 3], apart_hz: [80, 400]}, passes: *sixty}

  # For the channel availability check in 5600-5650 MHz, where each PRF has at least 18 pulses.
  - {id: etsi-1-weather, source: &note "Reference material, Table D.4, note 6", width_us: [0.5, 5], prf_hz: [200, 1000], pulses: 18, passes: &every {trials: 20, hits: 20}}
  - {id: etsi-2-weather, source: *note, width_us: [0.5, 15], prf_hz: [200, 1600], pulses: 18, passes: *every}
  - {id: etsi-5-weather, source: *note, width_us: [0.5, 2], prf_hz: [300, 400], pulses: 18, stagger: *near, passes: *every}
  - {id: etsi-6-weather, source: *note, width_us: [0.5, 2], prf_hz: [400, 1200], pulses: 18, stagger: *far, passes: *every}
