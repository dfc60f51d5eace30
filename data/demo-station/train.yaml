description: Synthetic data for one block of demo-station.
kind: system
blocks:
  starter: {demand: starter.yaml}
  pump: {rate: pump.yaml, repair: repairs.yaml}
structure: {series: [starter, pump]}
