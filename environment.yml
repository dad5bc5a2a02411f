# All that stepwell needs, from conda-forge and without root. runs/quickstart uses it where it cannot use apt.
name: stepwell
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cmake
  - make
  - pkg-config
  - petsc >=3.18 real*
  - hdf5
  - fftw
  - libblas
  - liblapack
  - libiconv
  - yaml
  - jansson
  - libutf8proc
  - python
  - h5py
  - matplotlib-base
