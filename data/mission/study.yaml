name: mission
description: >-
  A synthetic mission of a field vehicle. The hydraulic similarity factors are those of Hao and Pei (2025),
  doi:10.20944/preprints202504.0067.v1, CC BY 4.0. The tasks, the bills and all lives are synthetic.
kind: life
unit: h
data: lives.csv
columns: {mode: subsystem}
requirement: {metric: reliability, at: 48, limit: 0.8}
mission:
  name: Clear a blocked route
  tasks:
    - name: Deploy
      duration: 10
      functions: {Drive: powertrain, Report: radio}
    - name: Clear
      tasks:
        - name: Survey
          duration: 4
          functions: {Report: radio}
        - name: Remove debris
          tasks:
            - name: Dig
              duration: 16
              functions: {Work the arm: [hydraulics, powertrain]}
            - name: Lift
              duration: 8
              functions: {Work the arm: [hydraulics, powertrain], Report: radio}
    - name: Return
      duration: 10
      functions: {Drive: powertrain}
subsystems:
  hydraulics:
    similarity: {H2: 0.87, H3: 0.84, H4: 0.81, H5: 0.80, H6: 0.76}
  powertrain:
    bom: powertrain.csv
  radio:
    similarity: {R2: 0.95, R3: 0.7}
settings: {method: similarity}
