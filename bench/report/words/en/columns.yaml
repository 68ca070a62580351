# The headings of spreadsheets. An English CSV keeps the keys themselves.

column:
  step: Step
  dut: DUT
  test: Test key
  title: Test
  channel: Channel
  centre_mhz: Centre (MHz)
  width_mhz: Width (MHz)
  band: Band
  variables: Variables
  step_verdict: Step's verdict
  reason: Reason
  name: Quantity key
  quantity: Quantity
  value: Value
  unit: Unit
  low: Lower limit
  high: Upper limit
  margin: Margin
  uncertainty: Uncertainty
  marginal: Marginal
  verdict: Verdict
  clause: Clause
  details: Details
  run: Run
  signal: Signal
  group: Series
  number: Trial
  outcome: Outcome
  seed: Seed
  parameters: Parameters
