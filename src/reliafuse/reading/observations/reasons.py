"""What a status, or a reason for removal, says in so many words."""

from reliafuse.reading.observations.signs import Sign

CLEARED = Sign(
    r"(?:no|not|non|without|kein\w*|ohne|sans|pas de|sin|sem) "
    r"(?:fail|fault|defe[ck]t|defaut|fehler|befund|ausfall|panne|"
    r"defaill|fall|falha|averia|trouble|problem|damage|leak),nff\b,ntf\b,unfailed,无故障,未失效,未故障,无异常"
)
SPARED = Sign(
    r"sched,planned,prevent,pm\b,overhaul,routine,convenien,upgrade,modif,retrofit,cannibal,robb,opportun,precaution,"
    r"time (?:exp|lim|chang),life (?:exp|lim),hard time,serviceable,still,^in (?:service|use|operation),^installed,"
    r"running,working,active\b,ok\b,pass(?:ed)?$,good\b,surviv,susp,censo,end of (?:test|study|lease),"
    r"test (?:end|stop),sold\b,"
    r"transfer,decommission,geplant,planmass,vorbeug,praventiv,wartung,in betrieb,planifi,programm?[ae],en servic,"
    r"em (?:servico|operacao),计划,预防,定期,到寿,正常,在用,截尾,删失",
    r"un ?(?:sched|plan),no[nt]? (?:sched|plan|program|working|running|ok|good|in ),nao program,stopped,非计划,不正常",
)
BROKEN = Sign(
    r"~fail,fault,defe[ck]t,broke,break,leak,crack,worn,wear,seiz,burn,short,fractur,ruptur,fatigue,corro,damage,"
    r"overheat,unsched,unplanned,corrective,~ausfall,~schaden,~bruch,undicht,ungeplant,panne,defaill,fuite,casse,"
    r"fall[oa],falha,averia,fuga,rotura,quebra,vazamento,desgaste,corre[ct]+iv,故障,失效,损坏,泄漏,磨损,断裂,非计划"
)
CANCELLED = Sign(r"can\b,cancel,void,reject,duplicate,w?appr\b,wsch,storn,annul,anulad,取消")
