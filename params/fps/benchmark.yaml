# Twelve of fps-bench's 94 tasks, under its own names, and how `make fps` runs them.
# This is no profile: every item and every window is scored, by that benchmark's six scores.
backbone: {kind: chronos-2, checkpoint: amazon/chronos-2, weights: 2ee497999061}
context: 2048
levels: [0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5,
         0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99]
methods: [iid, temporal, channel, channel-time, schaake, matched, residual]
n: 32
seeds: 5
seed: 20260908
bootstrap: 10000

tasks:
  - name: ETT_15T
    fev: ETT_15T
    horizon: 96
    windows: 20
    naive_period: 96
    scale_period: 96
    targets: [HUFL, HULL, MUFL, MULL, LUFL, LULL, OT]
    family: ETT
  - name: ETT_1H
    fev: ETT_1H
    horizon: 168
    windows: 20
    naive_period: 24
    scale_period: 24
    targets: [HUFL, HULL, MUFL, MULL, LUFL, LULL, OT]
    family: ETT
  - name: ETT_1D
    fev: ETT_1D
    horizon: 28
    windows: 20
    naive_period: 7
    scale_period: 7
    targets: [HUFL, HULL, MUFL, MULL, LUFL, LULL, OT]
    family: ETT
  - name: bizitobs_l2c_1H
    fev: bizitobs_l2c_1H
    horizon: 24
    windows: 20
    naive_period: 24
    scale_period: 24
    targets: [target_0, target_1, target_2, target_3, target_4, target_5, target_6]
  - name: jena_weather_1H
    fev: jena_weather_1H
    horizon: 24
    windows: 20
    naive_period: 24
    scale_period: 24
    targets: [target_0, target_1, target_2, target_3, target_4, target_5, target_6, target_7,
              target_8, target_9, target_10, target_11, target_12, target_13, target_14, target_15,
              target_16, target_17, target_18, target_19, target_20]
  - name: fred_md_2025/cee
    fev: fred_md_2025
    horizon: 12
    windows: 20
    naive_period: 12
    scale_period: 1
    targets: [PAYEMS, CPIAUCSL, FEDFUNDS]
    family: FRED
  - name: fred_qd_2025/cee
    fev: fred_qd_2025
    horizon: 8
    windows: 20
    naive_period: 4
    scale_period: 1
    targets: [PAYEMS, CPIAUCSL, FEDFUNDS]
    family: FRED
  - name: fred_qd_2025/macro
    fev: fred_qd_2025
    horizon: 8
    windows: 20
    naive_period: 4
    scale_period: 1
    targets: [AAA, AWHMAN, BAA, BUSINVx, CPIAUCSL, CPIMEDSL, CUMFNS, DMANEMP, EXUSUKx, FEDFUNDS,
              GS1, GS10, GS5, HOUST, INDPRO, INVEST, IPBUSEQ, IPCONGD, IPDCONGD, IPDMAT, IPFINAL,
              IPMANSICS, IPMAT, IPNCONGD, IPNMAT, M2REAL, MANEMP, NDMANEMP, NONBORRES, PAYEMS,
              PERMIT, PPICMM, S&P 500, SRVPRD, TB3MS, TB6MS, TOTRESNS, UEMP15T26, UEMP27OV,
              UEMP5TO14, UEMPLT5, UEMPMEAN, UMCSENTx, UNRATE, USCONS, USFIRE, USGOOD, USGOVT, USTPU,
              USTRADE, VIXCLSx]
    family: FRED
  - name: uk_covid_nation_1D/new
    fev: uk_covid_nation_1D
    horizon: 28
    windows: 20
    naive_period: 7
    scale_period: 7
    targets: [new_cases, new_deaths, new_admissions]
    family: UK COVID
  - name: uk_covid_nation_1D/cumulative
    fev: uk_covid_nation_1D
    horizon: 28
    windows: 20
    naive_period: 7
    scale_period: 1
    targets: [cumulative_cases, cumulative_deaths, cumulative_admissions]
    family: UK COVID
  - name: uk_covid_nation_1W/new
    fev: uk_covid_nation_1W
    horizon: 8
    windows: 4
    naive_period: 1
    scale_period: 1
    targets: [new_cases, new_deaths, new_admissions]
    family: UK COVID
  - name: uk_covid_nation_1W/cumulative
    fev: uk_covid_nation_1W
    horizon: 8
    windows: 4
    naive_period: 1
    scale_period: 1
    targets: [cumulative_cases, cumulative_deaths, cumulative_admissions]
    family: UK COVID
