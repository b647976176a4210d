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
          - guides/from_statsmodels.ipynb
          - guides/data.ipynb
          - guides/models.ipynb
          - guides/estimators.ipynb
          - guides/workflow.ipynb
          - guides/benchmarks.ipynb
          - guides/limits.ipynb
          - guides/*.ipynb
      - section: The five papers
        contents:
          - text: "Hannan: identification"
            href: papers/hannan_1975.ipynb
          - text: "Spliid: regression"
            href: papers/spliid_1983.ipynb
          - text: "Hillmer, Tiao: likelihood"
            href: papers/hillmer_tiao_1979.ipynb
          - text: "Rissanen, Caines: prediction"
            href: papers/rissanen_caines_1974.ipynb
          - text: "Poskitt: structure"
            href: papers/poskitt_1992.ipynb
          - guides/conventions.ipynb
          - guides/corrections.ipynb
          - guides/teaching.ipynb
      - section: Reference
        contents:
          - reference.qmd
          - guides/contributing.ipynb
          - section: Foundations
            contents:
              - core/lags.ipynb
              - core/presample.ipynb
              - core/process.ipynb
              - core/examples.ipynb
              - core/hankel.ipynb
              - core/regression.ipynb
              - core/restrictions.ipynb
              - core/structure.ipynb
              - core/admissible.ipynb
              - core/errors.ipynb
              - core/*.ipynb
          - section: Maximising the likelihood
            contents:
              - estimation/score.ipynb
              - estimation/objective.ipynb
              - estimation/information.ipynb
              - estimation/metric.ipynb
              - estimation/optimiser.ipynb
              - estimation/starts.ipynb
              - estimation/search.ipynb
              - estimation/covariance.ipynb
              - estimation/order_search.ipynb
              - estimation/*.ipynb
          - section: Missing values
            contents:
              - estimation/missing_layout.ipynb
              - estimation/tridiagonal.ipynb
              - estimation/missing.ipynb
              - estimation/missing_filter.ipynb
          - section: The papers, extended
            contents:
              - papers/spliid_equations.ipynb
              - papers/spliid_newton.ipynb
              - papers/spliid_sandwich.ipynb
              - papers/poskitt_regressions.ipynb
              - papers/*.ipynb
          - section: Analysis
            contents:
              - analysis/forecast.ipynb
              - analysis/impulse.ipynb
              - analysis/residuals.ipynb
              - analysis/partial.ipynb
              - analysis/causality.ipynb
              - analysis/delta.ipynb
              - analysis/sandwich.ipynb
              - analysis/bootstrap.ipynb
              - analysis/*.ipynb
          - section: Inside a fit
            contents:
              - api/namespace.ipynb
              - api/fit.ipynb
              - api/specification.ipynb
              - api/problem.ipynb
              - api/units.ipynb
              - api/labels.ipynb
              - api/methods.ipynb
              - api/findings.ipynb
              - api/fitted.ipynb
          - section: Choosing a model
            contents:
              - api/exploration.ipynb
              - api/identification.ipynb
              - api/selection.ipynb
              - api/structure_checks.ipynb
              - api/factorisation.ipynb
          - section: Results
            contents:
              - api/results.ipynb
              - api/estimates.ipynb
              - api/summary.ipynb
              - api/diagnostics.ipynb
              - api/inference.ipynb
              - api/forecasts.ipynb
              - api/gaps.ipynb
              - api/responses.ipynb
              - api/spectra.ipynb
          - section: Backtests and storage
            contents:
              - api/backtest.ipynb
              - api/baselines.ipynb
              - api/batches.ipynb
              - api/updating.ipynb
              - api/storage.ipynb
              - api/stored_dates.ipynb
              - api/loading.ipynb
          - section: Tables and files
            contents:
              - api/datasets.ipynb
              - api/tables.ipynb
              - api/containers.ipynb
              - api/dates.ipynb
              - api/screening.ipynb
              - api/reader.ipynb
              - api/grid.ipynb
              - api/layout.ipynb
              - api/date_text.ipynb
              - api/number_text.ipynb
              - api/cli.ipynb
              - api/main.ipynb
          - section: Shared parts
            contents:
              - api/choices.ipynb
              - api/bands.ipynb
              - api/panels.ipynb
              - api/time_plots.ipynb
              - api/parallel.ipynb
              - api/classroom.ipynb
              - api/*.ipynb
