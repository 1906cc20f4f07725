# US GDP from ALFRED's vintages. Needs your own FRED key in FRED_API_KEY.
# FRED's terms may forbid storing its data in a database: check them first. See docs/sources.md.
name: us
schedule: "45 8-17 * * MON-FRI"
time_zone: America/New_York
sources:
  - kind: fred
    base_url: https://api.stlouisfed.org/fred
    since: 2025-01  # replay the vintages from here on
start: 2000-01
targets: [GDPC1]
series:
  - {id: GDPC1, name: Real GDP, group: National accounts, frequency: quarterly, transform: pca}
  - {id: PAYEMS, name: Nonfarm payrolls, group: Labour, frequency: monthly, transform: pch}
  - {id: UNRATE, name: Unemployment rate, group: Labour, frequency: monthly, transform: chg}
  - {id: JTSJOL, name: Job openings, group: Labour, frequency: monthly, transform: pch}
  - {id: INDPRO, name: Industrial production, group: Production, frequency: monthly, transform: pch}
  - {id: TCU, name: Capacity utilization, group: Production, frequency: monthly, transform: chg}
  - {id: DGORDER, name: New orders of durable goods, group: Production, frequency: monthly, transform: pch}
  - {id: BUSINV, name: Business inventories, group: Production, frequency: monthly, transform: pch}
  - {id: RSAFS, name: Retail and food sales, group: Spending, frequency: monthly, transform: pch}
  - {id: PCEC96, name: Real consumption, group: Spending, frequency: monthly, transform: pch}
  - {id: DSPIC96, name: Real disposable income, group: Spending, frequency: monthly, transform: pch}
  - {id: HOUST, name: Housing starts, group: Housing, frequency: monthly, transform: pch}
  - {id: PERMIT, name: Building permits, group: Housing, frequency: monthly, transform: pch}
  - {id: TTLCONS, name: Construction spending, group: Housing, frequency: monthly, transform: pch}
  - {id: BOPTEXP, name: Exports, group: Trade, frequency: monthly, transform: pch}
  - {id: BOPTIMP, name: Imports, group: Trade, frequency: monthly, transform: pch}
  - {id: GACDISA066MSFRBNY, name: New York manufacturing survey, group: Surveys, frequency: monthly, transform: lin}
  - {id: GACDFSA066MSFRBPHI, name: Philadelphia manufacturing survey, group: Surveys, frequency: monthly, transform: lin}
  - {id: CPIAUCSL, name: Consumer prices, group: Prices, frequency: monthly, transform: pch}
