# conda env create -f environment.yml
name: gpusimplex
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - click>=8.2
  - gmpy2>=2.2
  - numba>=0.62
  - numpy>=2.0
  - psutil>=5.9
  - python-flint>=0.7
  - rich>=13
  - scipy>=1.13
  - threadpoolctl>=3.5
  - webencodings>=0.5.1
  # - cupy>=14  # on a machine with an NVIDIA GPU
  - pip
  - pip:
      - --editable .[test]
