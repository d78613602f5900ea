# dmcfit's dependencies, for conda or mamba. In a clone:
#   conda env create && conda activate dmcfit && pip install --no-deps --editable .
# Untried: a test keeps it in step with pyproject.toml, but no conda has solved it.
name: dmcfit
channels:
  - conda-forge
  - bioconda
  - nodefaults
dependencies:
  - python>=3.11
  - arviz-stats>=0.8
  - cloudpickle>=3.0
  - defusedxml>=0.7
  - filelock>=3.16
  - jinja2>=3.1
  - loky>=3.5
  - matplotlib>=3.9
  - networkx>=3.4
  - numba>=0.68,<0.69
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pooch>=1.8
  - psutil>=5.9
  - pyarrow>=18
  - pydantic>=2.9
  - python-calamine>=0.3
  - pyyaml>=6
  - rich>=13
  - scikit-learn>=1.6
  - scipy>=1.14
  - snakemake>=9.27,<10
  - snakemake-executor-plugin-slurm>=2.8,<3
  - submitit>=1.5
  - threadpoolctl>=3.5
  - typer>=0.16
  - pip
