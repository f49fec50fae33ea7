# For conda users: `conda env create -f environment.yml`, from the checkout.
name: copulalib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[study,lab]
