# Real series that ship inside installed packages, with the paper's seeds and budgets.
# docs/study.md lists every key and its default.
tasks:
  - name: NYC temperatures 1H
    description: Hourly temperatures at New York's three airports in 2013, from their weather
      stations (R package nycflights13).
    demo: airports
    horizon: 48
    family: US weather
  - name: Seattle weather 1D
    description: Daily precipitation, highest and lowest temperature, and wind in Seattle, 2012 to
      2015 (NOAA).
    demo: weather
    horizon: 28
    family: US weather
  - name: US employment 1M
    description: Monthly jobs in 15 sectors of the US economy, 2006 to 2015 (Bureau of Labor
      Statistics).
    demo: employment
    horizon: 6
    family: US economy
  - name: Stocks 1M
    description: Monthly share prices of Apple, Amazon, Google, IBM and Microsoft, 2000 to 2010
      (vega-datasets, which names no source).
    demo: stocks
    horizon: 6
  - name: US macro 1Q
    description: Twelve quarterly US series, such as output, prices and unemployment, 1959 to 2009
      (St. Louis Fed and Bureau of Labor Statistics).
    demo: macro
    horizon: 8
    family: US economy

backbones:
  - kind: fracast
  - kind: var

seed: 20260908
cells: {items: 4, windows: 8, max_context: 2048}
controlled: {n: 10, seeds: 20}
direct: {budgets: [10, 50, 100], seeds: 30}
bootstrap: 10000
