# A performance index for each of 24 water utilities. All data are simulated, and the utilities do not exist.
# Four yearly vintages each add a year and revise the one before. Elm stops reporting after 2021; Yew starts in 2023.
# The simulation had persistence 0.85 and shocks correlated by 0.8 exp(-km / 60), so `neighbours` is the true structure.
# See docs/panel.md.
name: simulated-utilities
sources:
  - {kind: folder, path: simulated, unit_column: utility, period_column: year}
series:
  - {id: water_coverage, frequency: annual, transform: lin}
  - {id: sewer_coverage, frequency: annual, transform: lin}
  - {id: water_lost, frequency: annual, transform: log}
  - {id: days_to_collect, frequency: annual, transform: log}
  - {id: cost_recovery, frequency: annual, transform: lin}
models:
  - name: index
    method: panel
    structure: B1 D1 T1 Q1
    less_is_better: [water_lost, days_to_collect]
  - name: neighbours
    method: panel
    structure: B1 D1 T1 Q5
    less_is_better: [water_lost, days_to_collect]
    coordinates: simulated-places.csv
