# The paper's fev-bench tasks, with the two backbones that need no download.
# UCI Air Quality 1H is declared, as in the paper, and yields no cell: every window has a gap.
extends: demo

tasks:
  - name: UCI Air Quality 1D
    fev: uci_air_quality_1D
    horizon: 28
    windows: 11
    targets: [CO(GT), C6H6(GT), NOx(GT), NO2(GT)]
  - name: UCI Air Quality 1H
    fev: uci_air_quality_1H
    horizon: 168
    windows: 20
    targets: [CO(GT), C6H6(GT), NOx(GT), NO2(GT)]
  - name: ETT 1D
    fev: ETT_1D
    horizon: 28
    windows: 20
    targets: [HUFL, HULL, MUFL, MULL, LUFL, LULL, OT]
    family: ETT
  - name: ETT 1H
    fev: ETT_1H
    horizon: 168
    windows: 20
    targets: [HUFL, HULL, MUFL, MULL, LUFL, LULL, OT]
    family: ETT
  - name: ETT 15min
    fev: ETT_15T
    horizon: 96
    windows: 20
    targets: [HUFL, HULL, MUFL, MULL, LUFL, LULL, OT]
    family: ETT
  - name: Jena Weather 1H
    fev: jena_weather_1H
    horizon: 24
    windows: 20
    targets: [target_0, target_1, target_2, target_3, target_4, target_5, target_6, target_7,
              target_8, target_9, target_10, target_11, target_12, target_13, target_14,
              target_15, target_16, target_17, target_18, target_19, target_20]
  - name: BizITObs L2C 1H
    fev: bizitobs_l2c_1H
    horizon: 24
    windows: 20
    targets: [target_0, target_1, target_2, target_3, target_4, target_5, target_6]
  - name: UK COVID 1D new
    fev: uk_covid_nation_1D
    horizon: 28
    windows: 20
    targets: [new_cases, new_deaths, new_admissions]
    family: UK COVID
  - name: UK COVID 1D cumulative
    fev: uk_covid_nation_1D
    horizon: 28
    windows: 20
    targets: [cumulative_cases, cumulative_deaths, cumulative_admissions]
    family: UK COVID
  - name: UK COVID 1W new
    fev: uk_covid_nation_1W
    horizon: 8
    windows: 4
    targets: [new_cases, new_deaths, new_admissions]
    family: UK COVID
  - name: UK COVID 1W cumulative
    fev: uk_covid_nation_1W
    horizon: 8
    windows: 4
    targets: [cumulative_cases, cumulative_deaths, cumulative_admissions]
    family: UK COVID
  - name: Boomlet
    fev: boomlet_963
    horizon: 60
    windows: 20
    targets: [target_0, target_1, target_2, target_3, target_4, target_5, target_6, target_7,
              target_8, target_9, target_10, target_11, target_12, target_13, target_14,
              target_15, target_16, target_17, target_18, target_19, target_20, target_21,
              target_22, target_23, target_24, target_25, target_26, target_27]
  - name: FRED-MD CEE
    fev: fred_md_2025
    horizon: 12
    windows: 20
    targets: [PAYEMS, CPIAUCSL, FEDFUNDS]
    family: FRED
  - name: FRED-QD CEE
    fev: fred_qd_2025
    horizon: 8
    windows: 20
    targets: [PAYEMS, CPIAUCSL, FEDFUNDS]
    family: FRED
  - name: GVAR
    fev: gvar
    horizon: 8
    windows: 10
    targets: [y, Dp, eq, ep, r, lr]
