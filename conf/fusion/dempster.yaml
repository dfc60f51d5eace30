# Averages the sources' cell masses and combines the average with itself.
_target_: reliafuse.methods.evidence.fusion.dempster
_kinds_: [life]
_needs_: [distributions]
_gives_: [envelope]
_uses_: [credibility, weight]
cells: 30
lower: null  # of the range; by default, from the sources' means and sds
upper: null
sigmas: 3.0  # how many sds the default range reaches
combine: true  # false keeps the plain weighted average
