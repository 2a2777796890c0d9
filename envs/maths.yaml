# Written by `make pins` from pyproject.toml: edit that, not this.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11.7
  - pip=24.0
  - pip:
      - annotated-types==0.8.0
      - astropy==8.0.3
      - astropy-iers-data==0.2026.12.14.0.39.43
      - h5py==3.16.0
      - jax==0.10.2
      - jaxlib==0.10.2
      - lazy-loader==0.6
      - ml-dtypes==0.7.0
      - numpy==2.4.6
      - opt-einsum==3.4.0
      - packaging==25.0
      - pandas==3.1.2
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pydantic-core==2.50.5
      - pyerfa==2.0.1.5
      - python-dateutil==4.0.0
      - pyyaml==6.0.5
      - scipy==1.17.1
      - typing-extensions==4.16.0
      - typing-inspection==0.4.5
      - tzdata==2026.6
