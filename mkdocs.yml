site_name: drinknet
site_description: Exact simulation of drinking as a social contagion, beside its mean-field equations

# The built pages can be read straight from the disk, with no server and no connection.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: blue grey }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: blue grey }
extra_css: [_site/manual.css]

hooks: [docs/_site/examples.py]
exclude_docs: /_site/**/*.py*
not_in_nav: /examples/
watch: [examples]

markdown_extensions:
  - pymdownx.highlight: { pygments_lang_class: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 2 }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start here:
      - Tutorial: tutorial.md
      - Writing your own model: own-model.md
      - Choosing a mixing and a closure: choosing.md
  - Guides:
      - Who drinks, and why: people.md
      - Interventions: interventions.md
      - Experiments: experiments.md
      - Clusters: clusters.md
      - Storing and repeating: results.md
      - Fitting: fitting.md
      - Optimal control: control.md
      - An uncertain parameter: fuzzy.md
      - The explorer: explorer.md
      - SBML, LaTeX and flow charts: export.md
      - The Mesa twin: mesa.md
  - Reference:
      - Commands: commands.md
      - Python: python.md
      - The libraries: libraries.md
      - Model files: model-files.md
      - Networks: networks.md
      - Limits: limits.md
  - Methods:
      - Simulation: simulation.md
      - Equations: equations.md
      - Analysis: analysis.md
      - Comparing: comparing.md
      - Thresholds: thresholds.md
      - Counting R0: offspring.md
  - Evidence:
      - Validation: validation.md
      - Performance: performance.md
      - The papers:
          - Reproducing them: papers/README.md
          - ma2015: papers/ma2015.md
          - huo2016: papers/huo2016.md
          - huo2014: papers/huo2014.md
          - sharma2013: papers/sharma2013.md
          - mayengo2021: papers/mayengo2021.md
  - Architecture: architecture.md
