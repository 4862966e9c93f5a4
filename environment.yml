# For those who prefer conda to `python run.py`. In this folder:
#   conda env create -f environment.yml
#   conda activate simcourse
#   simcourse lab
name: simcourse
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.3
  - cloudpickle>=3.0
  - ipykernel>=6.29
  - ipywidgets>=8.1.2
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - matplotlib>=3.9
  - nbclient>=0.10
  - nbformat>=5.10
  - numpy>=2.0
  - pandas>=2.2.2
  - pillow>=10.3
  - python-calamine>=0.3
  - scipy>=1.15
  - simpy>=4.1
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .
