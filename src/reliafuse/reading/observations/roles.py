"""The headers that the columns of an observation table go by."""

from reliafuse.reading.tables.headers import Role, Roles, header_keys

_TIMES = (
    "time, times, duration, elapsed, elapsed time, time lower, lower time, lower, lower bound, "
    "zeit, dauer, durée, duree, temps, tiempo, duración, duracion, tempo, durata, "
    "时间, 時間, 时长, 用时, 耗时, 持续时间, 时间下限"
)
_REPAIR_TIMES = (
    "repair time, repair times, repair duration, time to repair, ttr, downtime, down time, maintenance time, "
    "maintenance duration, active repair time, restoration time, time to restore, reparaturzeit, "
    "reparaturdauer, instandsetzungszeit, temps de réparation, durée de réparation, tiempo de reparación, "
    "维修时间, 修复时间, 修理时间, 维修时长, 维修用时, 維修時間, 停机时间"
)
_LIFE_TIMES = (
    "life, lifetime, life time, age, failure time, failure times, time to failure, ttf, tbf, "
    "time between failures, survival time, time in service, operating time, running time, run time, "
    "test time, state end time, mileage, lebensdauer, laufzeit, durée de vie, vida útil, "
    "寿命, 壽命, 失效时间, 故障时间, 故障间隔时间, 工作时间, 运行时间, 试验时间, 里程"
)
_BARE_UNIT = frozenset([""])  # a header such as `hours` or `km`

FAILURE_FLAGS = header_keys(
    "failed, is failed, has failed, failed flag, failure flag, exact failure, is failure, event observed, "
    "uncensored, ausgefallen, falhou, 是否失效, 是否故障"
)
SUSPENSION_FLAGS = header_keys(
    "censored, is censored, right censored, suspended, is suspended, suspension, survived, zensiert, censuré, "
    "censurado, 删失, 截尾, 是否删失, 是否截尾"
)
# These say what 1 means, but may as well head a description.
LOOSE_FAILURE_FLAGS = header_keys("failure, fail, event, observed, ausfall, 失效, 故障")
_STATUSES = header_keys(
    "status, failure status, f or s, state f or s, f/s, censoring, censor, cens, censoring indicator, "
    "censoring type, zustand, statut, estado, 状态, 狀態, 失效状态"
)
_LOOSE_STATUSES = header_keys("state, outcome, result, event type, état, 结果")

_SHARED = {
    "source": Role.named(
        "source, data source, source name, dataset, quelle, datenquelle, fuente, 来源, 來源, 数据来源, 数据源, 信息源",
        "group, origin, population, gruppe, groupe, grupo, 组别, 分组",
    ),
    "status": Role(_STATUSES | FAILURE_FLAGS | SUSPENSION_FLAGS, _LOOSE_STATUSES | LOOSE_FAILURE_FLAGS),
    "count": Role.named(
        "count, counts, frequency, freq, number of units, no of units, number in state, anzahl, häufigkeit, "
        "effectif, frecuencia, 频数, 数量, 个数",
        "n, quantity, qty, cantidad",
    ),
    "time_upper": Role.named("time upper, upper time, upper, upper bound, 时间上限"),
    "mode": Role.named(
        "mode, failure mode, fault mode, maintenance operation, ausfallart, fehlerart, mode de défaillance, "
        "modo de fallo, modo de falha, 模式, 故障模式, 失效模式, 维修作业",
        "operation",
    ),
    "start": Role.named(
        "start, started, started at, start time, start date, date start, time start, start datetime, begin, "
        "actual start, repair start, beginn, début, inicio, 开始, 开始时间, 开始日期, 维修开始时间"
    ),
    "end": Role.named(
        "end, ended, ended at, end time, end date, date end, time end, end datetime, finish, finished, "
        "finished at, finish time, finish date, stop, actual end, actual finish, repair end, completed at, "
        "ende, fin, 结束, 结束时间, 结束日期, 完成时间, 维修结束时间"
    ),
    "unit": Role.named("unit, units, time unit, uom, einheit, unité, unidad, unidade, 单位, 时间单位"),
}

# A column that fails to bear out one of these headers is still no time.
NEVER_TIMES = _SHARED["unit"].names | _SHARED["status"].fallbacks | _SHARED["source"].fallbacks

REPAIR_ROLES: Roles = {"time": Role(header_keys(f"{_TIMES}, {_REPAIR_TIMES}"), _BARE_UNIT), **_SHARED}
# A header alone never gives a column one of these roles: its cells must bear it out, or the study state it.
_BORNE_OUT = "entry time_lower system failure_time suspension_time failures suspensions inspected at_risk remaining"
LIFE_ROLES: Roles = {
    "time": Role(header_keys(f"{_TIMES}, {_LIFE_TIMES}"), _BARE_UNIT),
    **_SHARED,
    **dict.fromkeys(_BORNE_OUT.split(), Role(frozenset())),
    # The other headers of a warranty chart are dates or numbers, so these two mark its header row.
    "shipped": Role.named(
        "shipped, shipments, units shipped, qty shipped, quantity shipped, number shipped, ship qty, ship quantity, "
        "sold, sales, units sold, qty sold, quantity sold, produced, units produced, production, built, units built, "
        "delivered, units delivered, installed, units installed, in service, quantity in service, volume, "
        "ausgeliefert, geliefert, verkauft, produziert, expédiés, livrés, vendus, ventes, enviados, vendidos, ventas, "
        "vendas, expedidos, 发货量, 发货数, 发货数量, 出货量, 出货数量, 销量, 销售量, 产量"
    ),
    "period": Role.named(
        "period, month, quarter, year, week, cohort, ship month, ship date, shipment month, shipping month, "
        "month shipped, ship period, ship quarter, ship year, sale month, sales month, month of sale, month sold, "
        "production month, build month, in service month, date in service, monat, liefermonat, mois, mes, "
        "月份, 发货月份, 出货月份, 生产月份"
    ),
}


_FAILURES = Role.named(
    "failures, number of failures, no of failures, n failures, failure count, fails, number failed, faults, "
    "ausfälle, défaillances, pannes, fallos, fallas, falhas, 失效数, 故障数, 失败次数, 故障次数",
    "failed, events, number of events, defects, incidents, breakdowns, defectives, rejects, misfires",
)
_SYSTEM = Role.named("system, machine, asset, equipment, vehicle, engine, serial, serial number, 系统, 设备")
DEMAND_ROLES: Roles = {
    "trials": Role.named(
        "trials, number of trials, no of trials, demands, number of demands, tests, attempts, launches, starts, shots, "
        "tested, sample size, versuche, essais, ensayos, ensaios, 试验次数, 试验数",
        "n, total, units, runs",
    ),
    "failures": _FAILURES,
    "successes": Role.named("successes, number of successes, passes, erfolge, succès, 成功次数, 成功数", "passed"),
    "status": Role.named(
        "status, result, outcome, pass/fail, ergebnis, résultat, resultado, 结果", "success, pass, failure, fail"
    ),
    "count": Role(_SHARED["count"].names, header_keys("quantity, qty")),
    "system": _SYSTEM,
    **dict.fromkeys(("units", "lot", "period"), Role(frozenset())),
    "source": _SHARED["source"],
}
RATE_ROLES: Roles = {
    "exposure": Role.named(
        "exposure, exposure time, total time, total hours, unit hours, fleet hours, flight hours, time in service, "
        "operating hours, operating time, running hours, service hours, betriebsstunden, 暴露时间, 累计时间, 运行时间"
    ),
    "failures": _FAILURES,
    "time": Role(LIFE_ROLES["time"].names - header_keys("time in service, operating time, 运行时间"), _BARE_UNIT),
    "system": _SYSTEM,
    **{role: _SHARED[role] for role in ("source", "status", "count", "unit")},
    **dict.fromkeys(("units", "entry", "end", "start", "lot", "period"), Role(frozenset())),
}
