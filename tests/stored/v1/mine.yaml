backbones:
- checkpoint: width.txt
  kind: model.py:Drift
bootstrap: 200
controlled:
  seeds: 3
direct:
  budgets:
  - 5
  - 12
  seeds: 2
tasks:
- file: data.csv
  horizon: 2
  name: Short
  windows: 2
