# As agreement, for lives. In a mission, each subsystem is tested by itself.
_target_: reliafuse.methods.similarity.subsystems.log_rank
_kinds_: [life]
_gives_: [subsystems]
significance: 0.05
