# Euro-area GDP from Eurostat and the ECB. No key is needed.
# Eurostat keeps no old vintages, so the history of nowcasts begins with the first pull. See docs/sources.md.
name: euro-area
schedule: "15 11,23 * * MON-FRI"
time_zone: Europe/Luxembourg
sources:
  - kind: sdmx
    provider: eurostat
    base_url: https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1
    query:  # EA21 is the euro area of 2026; the code changes when a country joins
      - namq_10_gdp/Q.CLV10_MEUR.SCA.B1GQ.EA21
      - sts_inpr_m/M.PRD.B-D.SCA.I21.EA21
      - sts_trtu_m/M.VOL_SLS.G47.SCA.I21.EA21
      - une_rt_m/M.SA.TOTAL.PC_ACT.T.EA21
      - bop_eu6_m/M.MIO_EUR.G.S1.SCA.S1.CRE.EXT_EA21.EA21
      - ei_bssi_m_r2/M.BS-ESI-I+BS-ICI-BAL+BS-SCI-BAL.SA.EA21
  - kind: sdmx
    provider: ecb
    base_url: https://data-api.ecb.europa.eu/service
    history: false  # its past vintages are of no use without Eurostat's
    query:
      - FM/M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA
      - FM/M.U2.EUR.DS.EI.DJES50I.HSTA
start: 2001-01
targets: [gdp]
series:
  - {id: gdp, name: Real GDP, group: National accounts, frequency: quarterly, transform: pch, aliases: [Q.CLV10_MEUR.SCA.B1GQ.EA21]}
  - {id: production, name: Industrial production, group: Activity, frequency: monthly, transform: pch, aliases: [M.PRD.B-D.SCA.I21.EA21]}
  - {id: retail, name: Retail volume, group: Activity, frequency: monthly, transform: pch, aliases: [M.VOL_SLS.G47.SCA.I21.EA21]}
  - {id: unemployment, name: Unemployment rate, group: Labour, frequency: monthly, transform: chg, aliases: [M.SA.TOTAL.PC_ACT.T.EA21]}
  - {id: exports, name: Exports of goods, group: Trade, frequency: monthly, transform: pch, aliases: [M.MIO_EUR.G.S1.SCA.S1.CRE.EXT_EA21.EA21]}
  - {id: sentiment, name: Economic sentiment, group: Surveys, frequency: monthly, transform: lin, aliases: [M.BS-ESI-I.SA.EA21]}
  - {id: industry_survey, name: Industrial confidence, group: Surveys, frequency: monthly, transform: lin, aliases: [M.BS-ICI-BAL.SA.EA21]}
  - {id: services_survey, name: Services confidence, group: Surveys, frequency: monthly, transform: lin, aliases: [M.BS-SCI-BAL.SA.EA21]}
  - {id: euribor, name: Three-month Euribor, group: Finance, frequency: monthly, transform: chg, aliases: [FM.M.U2.EUR.RT.MM.EURIBOR3MD_.HSTA]}
  - {id: shares, name: Euro Stoxx 50, group: Finance, frequency: monthly, transform: pch, aliases: [FM.M.U2.EUR.DS.EI.DJES50I.HSTA]}
