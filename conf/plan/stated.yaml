# A contract's own table of accept and reject points, fixed or sequential.
_target_: reliafuse.plans.sequential.stated
_kinds_: [life, demand, rate]
_uses_: [row_order]
boundary: null  # rows of [failures, reject_at, accept_at], in trials or in total time; null for none
shape: null  # life: the Weibull shape at which the table counts time; by default 1, a constant rate
