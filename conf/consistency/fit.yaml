# Fits and tests every candidate family on each source, and picks one by BIC.
_target_: reliafuse.methods.evidence.candidates.candidate_fits
_gives_: [candidates]
_formerly_: {screen: true}
_simulated_: {screen: false}
significance: 0.05
candidates: [weibull, lognormal, normal, exponential, gamma]
screen: true  # false skips the tests of fit, so that BIC alone picks
