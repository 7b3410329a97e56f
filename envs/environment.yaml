# From the root of the checkout:  conda env create --file envs/environment.yaml
name: subequiv
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  - pip: # paths are relative to this file
      - --requirement requirements.txt
      - --editable ..
