# Measures the conflict between each operation's history and its field times.
_target_: reliafuse.stages.melding.history_conflict.conflict
_kinds_: [repair]
significance: 0.05
