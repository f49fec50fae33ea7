# Twelve public tasks that the paper does not use, with Chronos-2 and fracast.
# `field` names an entry of pinned/manifest.yaml. A task takes at most ten channels: the first ten
# of its file, unless a comment says otherwise.
extends: demo

backbones:
  - {kind: chronos-2, checkpoint: amazon/chronos-2, weights: 2ee497999061}
  - kind: fracast

# Notebooks 16 and 18 forecast from many origins, with the first backbone. These numbers, and each
# item set's `context`, keep the run under an hour on two cores.
rolling_origins: 48
rolling_context: 512

tasks:
  - name: NYISO load
    field: nyiso-load
    horizon: 24
    windows: 20
    targets: [CAPITL, CENTRL, DUNWOD, GENESE, HUD VL, LONGIL, MHK VL, MILLWD, N.Y.C., NORTH]
  - name: GEFCom solar
    field: gefcom-solar
    horizon: 24
    windows: 20
    read: {channel_column: ZONEID, value_column: POWER}
  - name: LA traffic
    field: la-traffic
    horizon: 12
    windows: 20
    targets: [773869, 767541, 767542, 717447, 717446, 717445, 773062, 767620, 737529, 717816]
  - name: Chicago trains
    field: chicago-trains
    horizon: 14
    windows: 20
    # The stations, without `ridership`, which repeats Clark_Lake two weeks early.
    targets: [Austin, Quincy_Wells, Belmont, Archer_35th, Oak_Park, Western, Clark_Lake, Clinton,
              Merchandise_Mart, Irving_Park]
  - name: Montréal bikes
    field: montreal-bikes
    horizon: 7
    windows: 20
    # The file's two other paths have no data.
    targets: [Berri 1, Côte-Sainte-Catherine, Maisonneuve 1, Maisonneuve 2, du Parc, Pierre-Dupuy,
              Rachel1]
  - name: Chickenpox
    field: chickenpox
    horizon: 8
    windows: 20
    targets: [BUDAPEST, BARANYA, BACS, BEKES, BORSOD, CSONGRAD, FEJER, GYOR, HAJDU, HEVES]
  - name: NSW offences
    field: nsw-offences
    horizon: 12
    windows: 20
    read: {time_column: Month, channel_column: Type, value_column: Count}
    # The ten most frequent types.
    targets: [Theft, Malicious damage to property, Assault, Transport regulatory offences,
              Against justice procedures, Drug offences, "Intimidation, stalking and harassment",
              Disorderly conduct, Other offences, Sexual offences]
  - name: Spain fuel
    field: spain-fuel
    horizon: 12
    windows: 20
  - name: M5 items
    field: m5-items
    horizon: 14
    windows: 20
    read: {channel_column: unique_id, value_column: y}
  - name: Walmart
    field: walmart
    horizon: 6
    windows: 14  # of 143 weeks, so that the first has more than a year of history
    read: {time_column: Date, channel_column: Store, value_column: Weekly_Sales}
    targets: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
  - name: Exchange rates
    field: exchange-rates
    horizon: 10
    windows: 20
  - name: Italian prices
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
