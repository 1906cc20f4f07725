# UK GDP from the Office for National Statistics. No key is needed.
# These addresses hold the latest release only, so the history of nowcasts begins with the first pull. See docs/sources.md.
name: uk
schedule: "15 7,10 * * MON-FRI"
time_zone: Europe/London
sources:
  - kind: http
    base_url: https://www.ons.gov.uk
    url:
      - generator?format=csv&uri=/economy/grossdomesticproductgdp/timeseries/abmi/pn2
      - generator?format=csv&uri=/economy/grossdomesticproductgdp/timeseries/ecy2/mgdp
      - generator?format=csv&uri=/economy/economicoutputandproductivity/output/timeseries/s2ku/ios1
      - generator?format=csv&uri=/economy/economicoutputandproductivity/output/timeseries/k222/diop
      - generator?format=csv&uri=/economy/economicoutputandproductivity/output/timeseries/k22a/diop
      - generator?format=csv&uri=/businessindustryandtrade/retailindustry/timeseries/j5ek/drsi
      - generator?format=csv&uri=/employmentandlabourmarket/peoplenotinwork/unemployment/timeseries/mgsx/lms
      - generator?format=csv&uri=/employmentandlabourmarket/peopleinwork/employmentandemployeetypes/timeseries/lf24/lms
      - generator?format=csv&uri=/employmentandlabourmarket/peopleinwork/employmentandemployeetypes/timeseries/ap2y/unem
start: 2001-01
targets: [ABMI]
series:
  - {id: ABMI, name: Real GDP (first quarterly estimate), group: National accounts, frequency: quarterly, transform: pch}
  - {id: ECY2, name: Monthly GDP, group: Output, frequency: monthly, transform: pch}
  - {id: S2KU, name: Services output, group: Output, frequency: monthly, transform: pch}
  - {id: K222, name: Industrial production, group: Output, frequency: monthly, transform: pch}
  - {id: K22A, name: Manufacturing output, group: Output, frequency: monthly, transform: pch}
  - {id: J5EK, name: Retail volume, group: Spending, frequency: monthly, transform: pch}
  - {id: MGSX, name: Unemployment rate, group: Labour, frequency: monthly, transform: chg}
  - {id: LF24, name: Employment rate, group: Labour, frequency: monthly, transform: chg}
  - {id: AP2Y, name: Vacancies, group: Labour, frequency: monthly, transform: pch}
