project:
  type: website
  output-dir: _site

format:
  html:
    theme: default  # most other themes fetch a font from the web
    css: styles.css
    toc: true
    toc-depth: 2

website:
  title: varma_lit
  description: Fast, exact estimation of vector ARMA models, derived from five classic papers
  page-navigation: true
  search: true
  sidebar:
    style: docked
    collapse-level: 2
    # Reading order. tools/project.py replaces a glob by the pages not named elsewhere.
    contents:
      - text: Start here
        href: index.ipynb
      - section: Guides
        contents:
          - guides/tutorial.ipynb
          - guides/*.ipynb
          - guides/contributing.ipynb
      - section: The five papers
        contents:
          - papers/hannan_1975.ipynb
          - papers/spliid_1983.ipynb
          - papers/hillmer_tiao_1979.ipynb
          - papers/rissanen_caines_1974.ipynb
          - papers/poskitt_1992.ipynb
          - papers/*.ipynb
      - section: Reference
        contents:
          - reference.qmd
          - section: Foundations
            contents:
              - core/lags.ipynb
              - core/presample.ipynb
              - core/hankel.ipynb
              - core/process.ipynb
              - core/examples.ipynb
              - core/regression.ipynb
              - core/restrictions.ipynb
              - core/structure.ipynb
              - core/admissible.ipynb
              - core/*.ipynb
          - section: Estimation
            contents:
              - estimation/score.ipynb
              - estimation/information.ipynb
              - estimation/objective.ipynb
              - estimation/metric.ipynb
              - estimation/optimiser.ipynb
              - estimation/starts.ipynb
              - estimation/search.ipynb
              - estimation/covariance.ipynb
              - estimation/*.ipynb
          - section: Analysis
            contents:
              - analysis/forecast.ipynb
              - analysis/*.ipynb
          - section: Interface
            contents:
              - api/namespace.ipynb
              - api/fit.ipynb
              - api/*.ipynb
