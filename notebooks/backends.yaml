# The backends of 4_on_a_device.ipynb. Never put a token in this file.

default: aer

backends:
  # A simulator with the gates, coupling and noise of a calibration snapshot.
  kingston-sim:
    provider: aer
    device: fake_kingston
    readout_mitigation: true

  # IBM Quantum hardware. Runs spend your QPU time, and ask first.
  ibm:
    provider: ibm
    device: least_busy
    token_env: QISKIT_IBM_TOKEN
    max_qpu_seconds: 60
    readout_mitigation: true
