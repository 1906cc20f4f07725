# A simulated economy, cut from that of dfm demo: none of these series is real.
# releases.csv has its weekly vintages from July to December 2025. Try:
#   dfm fit examples/simulated/economy.yaml
#   dfm news examples/simulated/economy.yaml --from 2025-11-28 --to 2025-12-19
name: simulated
schedule: "*/15 * * * *"
sources:
  - {kind: file, path: releases.csv}
targets: [gdp]
series:
  - {id: gdp, name: Real GDP (simulated), group: National accounts, frequency: quarterly, transform: pca}
  - {id: industrial_production, name: Industrial production (simulated), group: Production, frequency: monthly, transform: pch}
  - {id: retail_sales, name: Retail sales (simulated), group: Spending, frequency: monthly, transform: pch}
  - {id: employment, name: Employment (simulated), group: Labour, frequency: monthly, transform: pch}
  - {id: unemployment_rate, name: Unemployment rate (simulated), group: Labour, frequency: monthly, transform: chg}
  - {id: exports, name: Exports (simulated), group: Trade, frequency: monthly, transform: pch}
  - {id: manufacturing_survey, name: Manufacturing survey (simulated), group: Surveys, frequency: monthly, transform: lin}
  - {id: consumer_confidence, name: Consumer confidence (simulated), group: Surveys, frequency: monthly, transform: lin}
