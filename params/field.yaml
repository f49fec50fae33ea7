# Twelve public tasks that the paper does not use, with Chronos-2 and fracast.
# `field` names an entry of pinned/manifest.yaml. A task takes at most ten channels: the first ten
# of its file, unless a comment says otherwise.
extends: demo

backbones:
  - {kind: chronos-2, checkpoint: amazon/chronos-2, weights: 2ee497999061}
  - kind: fracast

# Notebooks 16 and 18 forecast from many origins, with the first backbone. These numbers, and each
# item set's `context`, keep the run within reach of two cores.
rolling_origins: 48
rolling_context: 512

tasks:
  - name: NYISO load
    description: Hourly electric load in ten zones of New York State, 2018 to 2019 (NYISO).
    field: nyiso-load
    horizon: 24
    windows: 20
    targets: [CAPITL, CENTRL, DUNWOD, GENESE, HUD VL, LONGIL, MHK VL, MILLWD, N.Y.C., NORTH]
  - name: GEFCom solar
    description: Hourly power of three solar plants in Australia, 2012 to 2014 (the GEFCom2014
      competition).
    field: gefcom-solar
    horizon: 24
    windows: 20
    read: {channel_column: ZONEID, value_column: POWER}
  - name: LA traffic
    description: Speed every five minutes at ten highway detectors in Los Angeles County, in a week
      of March 2012 (the authors of T-GCN).
    field: la-traffic
    horizon: 12
    windows: 20
    targets: [773869, 767541, 767542, 717447, 717446, 717445, 773062, 767620, 737529, 717816]
  - name: Chicago trains
    description: Daily entries at ten of Chicago's train stations, 2001 to 2016 (Kuhn and Johnson,
      2020).
    field: chicago-trains
    horizon: 14
    windows: 20
    # The stations, without `ridership`, which repeats Clark_Lake two weeks early.
    targets: [Austin, Quincy_Wells, Belmont, Archer_35th, Oak_Park, Western, Clark_Lake, Clinton,
              Merchandise_Mart, Irving_Park]
  - name: Montréal bikes
    description: Daily cyclists on seven paths in Montréal in 2012 (City of Montréal).
    field: montreal-bikes
    horizon: 7
    windows: 20
    # The file's two other paths have no data.
    targets: [Berri 1, Côte-Sainte-Catherine, Maisonneuve 1, Maisonneuve 2, du Parc, Pierre-Dupuy,
              Rachel1]
  - name: Chickenpox
    description: Weekly cases in Budapest and nine Hungarian counties, 2005 to 2014 (no publisher is
      named).
    field: chickenpox
    horizon: 8
    windows: 20
    targets: [BUDAPEST, BARANYA, BACS, BEKES, BORSOD, CSONGRAD, FEJER, GYOR, HAJDU, HEVES]
  - name: NSW offences
    description: Monthly reports of the ten most frequent offences in New South Wales, 1995 to 2023
      (its Bureau of Crime Statistics and Research).
    field: nsw-offences
    horizon: 12
    windows: 20
    read: {time_column: Month, channel_column: Type, value_column: Count}
    # The ten most frequent types.
    targets: [Theft, Malicious damage to property, Assault, Transport regulatory offences,
              Against justice procedures, Drug offences, "Intimidation, stalking and harassment",
              Disorderly conduct, Other offences, Sexual offences]
  - name: Spain fuel
    description: Monthly consumption of five fuels in Spain, 1969 to 2022 (CORES).
    field: spain-fuel
    horizon: 12
    windows: 20
  - name: M5 items
    description: Daily unit sales of eight food items, often zero, 2011 to 2016 (Nixtla's extract,
      by its name from the M5 competition).
    field: m5-items
    horizon: 14
    windows: 20
    read: {channel_column: unique_id, value_column: y}
  - name: Walmart
    description: Weekly sales of ten US stores, 2010 to 2012 (Walmart).
    field: walmart
    horizon: 6
    windows: 14  # of 143 weeks, so that the first has more than a year of history
    read: {time_column: Date, channel_column: Store, value_column: Weekly_Sales}
    targets: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  - name: Exchange rates
    description: Daily exchange rates of eight countries' currencies, 1990 to 2016 (Lai et al.,
      arXiv:1703.07015).
    field: exchange-rates
    horizon: 10
    windows: 20
  - name: Italian prices
    description: Hourly day-ahead electricity prices in six zones of Italy, 2015 to 2019 (Brusaferri
      et al., 2024).
    field: italian-prices
    horizon: 24
    windows: 20
    targets: &zones [TARG__MGP_NORD, TARG__MGP_CNOR, TARG__MGP_CSUD, TARG__MGP_SUD, TARG__MGP_SARD,
                     TARG__MGP_SICI]

# Every series of a file, for totals across items (notebook 18).
item_sets:
  - name: Tourism
    field: tourism
    horizon: 4
    read: {id_column: [State, Region, Purpose], time_column: Quarter, value_column: Trips}
    group: State
  - {name: LA traffic, field: la-traffic, horizon: 12, context: 192}
  - name: Walmart
    field: walmart
    horizon: 6
    read: {id_column: Store, time_column: Date, value_column: Weekly_Sales}
  - {name: Car parts, field: car-parts, horizon: 6, origins: 4}
  # The profile's other sets of more than ten series that can be added up.
  - {name: NYISO load, field: nyiso-load, horizon: 24, context: 512, held_out: true}
  - name: Chicago trains
    field: chicago-trains
    horizon: 14
    context: 512
    held_out: true
    targets: [Austin, Quincy_Wells, Belmont, Archer_35th, Oak_Park, Western, Clark_Lake, Clinton,
              Merchandise_Mart, Irving_Park, Washington_Wells, Harlem, Monroe, Polk, Ashland, Kedzie,
              Addison, Jefferson_Park, Montrose, California]
  - {name: Chickenpox, field: chickenpox, horizon: 8, context: 192, held_out: true}
  - name: NSW offences
    field: nsw-offences
    horizon: 12
    context: 192
    held_out: true
    read: {time_column: Month, channel_column: Type, value_column: Count}
  - name: Flu admissions
    field: flusight-admissions
    horizon: 4
    held_out: true
    read: {id_column: location, time_column: date, value_column: value}
    without: [US]

# Other people's quantile forecasts, with their outcomes (notebook 19). Locations are the channels.
published_forecasts:
  - name: Chronos-2 ILI
    forecasts: respicast-chronos-2
    outcomes: respicast-ili
    horizon: 4
    read: {id_column: location, where: {target: ILI incidence}}
    revised: true
  - name: Chronos-2 ARI
    forecasts: respicast-chronos-2
    outcomes: respicast-ari
    horizon: 4
    read: {id_column: location, where: {target: ARI incidence}}
    revised: true
  - name: FluSight ensemble
    forecasts: flusight-ensemble
    outcomes: flusight-admissions
    horizon: 4
    read: {id_column: location, where: {target: wk inc flu hosp}}
    without: [US]
    revised: true
  - name: UMass trends
    forecasts: flusight-umass
    outcomes: flusight-admissions
    horizon: 4
    read: {id_column: location, where: {target: wk inc flu hosp}}
    without: [US]
    samples: true
    revised: true
  - name: Italian prices
    forecasts: italian-price-forecasts
    outcomes: italian-prices
    horizon: 24
    file_channels: *zones
