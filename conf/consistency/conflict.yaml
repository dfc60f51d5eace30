# Measures the conflict between each operation's history and its field times.
_target_: reliafuse.methods.melding.history_conflict.conflict
_kinds_: [repair]
significance: 0.05
