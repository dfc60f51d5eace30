# Later entries win: the method preset picks an option for each stage.
defaults:
  - _self_
  - ingest: table
  - consistency: agreement
  - conversion: stated
  - prior: likelihood
  - fusion: hierarchical
  - posterior: quadrature
  - plan: assurance
  - method: robust

_replicates_: 200     # of a calibration; a slow method may state fewer
# For each key that came later, the value that a run stored without it replays with.
_formerly_: {verdict.reach: null, verdict.misfit: null, verdict.on_one_observation: true, verdict.reruns: null,
  verdict.threshold_allowance: 1,
  verdict.risk: null, verdict.looks: [], verdict.simulations: 1500, verdict.censoring_allowance: 1.2,
  verdict.hold: record, verdict.clean_pass: 0.5,
  verdict.evidence_margin: 1.0, verdict.evidence_power: null, plan.discrimination_ratio: null,
  scatter: null, drift.typical: 0, drift.steady: 0.7, drift.between_fleets: 0.7, drift.between_siblings: 0.5,
  drift.bend_odds: null}

seed: 0
level: 0.9            # of every interval
runner: prefect       # or inline, dask
family: null          # by default by kind; or lognormal, weibull, exponential, normal, limited, threshold, mixture, power_law
diagnostics: true     # tests of fit, influence of each source and other checks that move no estimate
scatter: 0.05         # the significance at which counts are discounted, where machines, lots or periods differ; or null

verdict:              # on the probability that the requirement is met
  accept: 0.9
  reject: 0.1
  risk: 0.15          # the most often that equipment just on its limit may be accepted, or rejected; null for no cap
  looks: []           # once, any, or the amounts of testing at which to decide. Unstated, it is once; in reassess, any
  hold: record        # under a conversion learned from phases, cap the risk on average over the record; or worst_case
  clean_pass: 0.5     # under record: the most often that equipment on its limit may show no failure in a test that accepts
  evidence_margin: 1.0   # under any: the mean log ratio to the limit over which the evidence is averaged
  evidence_power: null   # under any: of the likelihood of times, which stray from any family; by default by kind
  simulations: 1500   # of the field test, where its risks cannot be summed exactly
  censoring_allowance: 1.2   # on a simulated wrong accept: censored times that flatter also misjudge their spread
  threshold_allowance: 2.5   # the same under family=threshold, whose fit leans towards the first failure
  reruns: 5           # of a method that cannot refit each simulated test, to find its risks; null leaves them uncapped
  reach: 1.5          # an accept counts no life beyond this many times the oldest age seen; null for any
  misfit: 0.01        # the p-value at which the field data reject a family, so that no accept rests on it; null for never
  on_one_observation: false   # whether an accept may rest on a single time, or on the earliest failure

plan:
  good: null          # the metric of equipment that should pass; by default, better than the limit
  bad: null           # the metric of equipment that should fail; by default, the limit
  discrimination_ratio: null   # between good and bad, where good is not stated; by default by kind
  producer_risk: 0.1
  consumer_risk: 0.1
  budget: 200         # the most repairs or units that a search will try
  log_variance: null  # of repair times; by default, from the posterior

drift:                # of the failure rate, for a forecast: the sd of the log ratio of one year's rate to the last
  typical: 0.35       # where the data cannot show it; between that of subway cars (0.2) and of disk drives (0.55)
  steady: 0.7         # the prior probability of none, where periods can: high, so that a steady fleet pays little
  between_fleets: 0.7     # the sd of the log of the drift: nine fleets in ten are within a factor of three of typical
  between_siblings: 0.5   # the same, of one source about its siblings
  bend_odds: 3        # for each source: the Bayes factor at which a forecast's hazard leaves the fitted curve; or null

dask:
  address: null       # of a scheduler; by default, a local cluster
  workers: null       # by default, one for each core

calibrate:
  replicates: null    # by default, each method's own
  shifts: [-3, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 3]   # of the prior sources, in spreads
  truth: null         # a distribution to simulate from; by default, fitted to the data
  backtest: false     # true draws the studies from the sources' own rows
  field_size: null    # repairs or units in the field test; by default, as in the data
  field_time: null    # at which those units are suspended; by default, all run to failure
