"""Words in a header that hint at what its column holds, in the languages that the reader knows.

Each is a stem that begins a word, unless it ends in `\b` (a whole word) or starts with `~` (anywhere in a word).
They are matched against `headers.spoken`, so they have no accents or capitals.
"""

import re

from reliafuse.reading.tables.columns import Column


class Sign:
    def __init__(self, stems: str, unless: str = "") -> None:
        self._stems, self._unless = _pattern(stems), _pattern(unless) if unless else None

    def __call__(self, column: Column) -> bool:
        return self.is_in(column.header.words)

    def is_in(self, words: str) -> bool:
        return bool(self._stems.search(words)) and not (self._unless and self._unless.search(words))


def _pattern(stems: str) -> re.Pattern[str]:
    parts = (stem.strip() for stem in stems.split(","))
    # Chinese has no spaces to begin a word at.
    return re.compile("|".join(s.lstrip("~") if s[0] in "~^#%$" or not s.isascii() else rf"\b{s}" for s in parts))


_MONEY = r"cost,price,spend,[$€£],usd\b,eur\b,value,~kosten,preis,cout,prix,precio,custo,preco,valor,费,价,成本,金额"
_PEOPLE = (
    r"crew,staff,headcount,manpower,tech,worker,fitter,mechanics?\b,operator,inspector,people,person,men\b,by\b,team,~mitarbeiter,monteur,"
    r"equipe\b,tecnico,operario,人"
)
_LABOUR = r"labou?r,~labhrs,man ?h,~arbeitsstunden,main d,mano de,mao de,工时"
_CODES = r"id\b,code,codigo,ref\b,reference,rate\b,ratio,%,pct,percent,prob,代码,编号,率"
_PHYSICAL = r"temp(?:\b|era),pressure,volt,load,speed,size,length,thick,depth,weight,capacity,resist"
_ASIDE = f"{_MONEY},{_PEOPLE},{_LABOUR},{_CODES}"
_CLERICAL = (
    r"enter,entry,creat,updat,modif,chang(?:ed)? ?(?:date|on),export,record,post,invoic,approv,erfass,"
    r"angelegt,saisie,registro,录入"
)
_PLANNED = (
    r"plan,sched,target,targ,est\b,estim,estdur,expect,standard,std\b,budget,due\b,next,allowed,nominal,quoted,sla\b,"
    r"~geplant,soll,prev[iu],program,计划,预计,标准"
)
_NOT_FAILED = (
    r"~censo,cens\b,censu,~zensi,susp,surviv(?!al),unfail,(?:no|not|non|without) ?fail,run ?outs?\b,"
    r"withdr,still,intakt,"
    r"uberleb,nicht ausgef,sobreviv,删失,截尾,未失效,未故障,中止,存活"
)
_FAILED = (
    r"~fail,~ausf[ae]ll,ausgefall,defaill,panne,fall[oa],falh,averi,broke,break,defe[ck]t,fault,death,dead\b,died,crack,"
    r"失效,故障,损坏"
)

ASIDE = Sign(_ASIDE)
MONEY_OR_PEOPLE = Sign(f"{_MONEY},{_PEOPLE}")
NOTES = Sign(r"note,comment,remark,descr,type,typ\b,tipo,categor,~bemerk,observac,备注,描述,类型")
# Columns that exports often have, and whose figures are no reason for a warning.
HARMLESS = Sign(
    rf"{_ASIDE},{_CLERICAL},{_PLANNED},seri,s n\b,sn\b,order,wo\b,wonum,job,ticket,notif,aviso,~auftrag,"
    r"orde[nm],no\b,nr\b,"
    r"~nummer,\w+ number,index,row\b,seq,rank,part,item,model,make\b,type,typ\b,tipo,version,rev\b,batch,lot,charge,"
    r"supplier,vendor,manufact,hersteller,customer,site,plant,line\b,bay\b,area,zone,locat,standort,region,dep,station,"
    r"position,shift,schicht,turno,prior,sever,critical,class,categor,group,grade,level,year,month,week,jahr,temp,"
    r"celsius,kelvin,ambient,volt,current\b,load,stress,press,speed,rpm,power,humid,size,length,diam,mass,weight,popul,"
    r"note,comment,remark,descr,~bemerk,observa[cç],phase,variant,rig\b,spare,amount,attach,photo,wait,delay,travel,warrant,"
    r"号,型,批,班,温度,备注,描述,等级,地点"
)
LABOUR = Sign(f"{_LABOUR},wait,delay,travel,respon,warte,attente,espera,等待")
PLANNED = Sign(_PLANNED, r"un ?plan,un ?sched,ungeplant,non plan,no plan,非计划")
ACTUAL = Sign(r"actual,act\b,act(?:start|finish|dur),real,reel,ist\b,ist(?:dauer|zeit),tatsach,efe[ct]+iv,实际")
DURATION = Sign(
    r"hours,hrs,minutes,days,miles,km\b,cycles,ts[no]\b,arret,"
    r"dur[ae],dur\b,actdur,~dauer,elapsed,down ?time,outage,ttr\b,m?t[tb]f\b,life,repair,wrench,parada,~stillstand,"
    r"~zeit\b,times?\b,temps,tiempo,tempo\b,age\b,vida\b,时间,時間,时长,寿命,시간",
    _ASIDE,
)
SPAN = Sign(r"dur[ae],dur\b,~dur$,~dauer,elapsed,down ?time,(?:repair|down|outage) time,hours,hrs,~labhrs,时长")
TIME_OF_DAY = Sign(r"^time\b,clock,uhr,^zeit,hora,heure,^时[间刻]")
# By a header's stem: these say nothing of what was timed.
ANY_DURATION = Sign(r"^(?:duration|dur|dauer|duree|duracion|duracao|durata|时长|持续时间)$")
OF_REPAIR = Sign(r"repair,wrench,down ?time,outage,ttr\b,repara,~stillstand,parada,维修,修复,停机", _ASIDE)
OF_LIFE = Sign(r"(?:to|at|before|until) fail,ttf\b,operating,run(?:ning)? (?:hours|time),~betriebsst,运行", _ASIDE)
DATED = Sign(r"~date,~datum,fecha,data\b,when,on\b,日期")
CLOCK = Sign(r"time of day,clock,uhr,hora\b,heure\b,hour$,时刻")

FAILED = Sign(rf"{_FAILED},events?\b,~ereignis", f"{_NOT_FAILED},{_ASIDE},mode,cause,type,between")
NOT_FAILED = Sign(_NOT_FAILED, rf"{_ASIDE},left,interval,uncens,type")
PASSED = Sign(r"pass,good,ok\b,bestanden,conforme,合格,完好", _ASIDE)
RUNNING = Sign(
    r"running,in service,in use,working,active,alive,operating,current,to date,so far,now\b,在用,当前", _ASIDE
)
INSPECTED = Sign(
    r"inspect,tested,examin,checked,sampled,gepruft,untersucht,control,inspec[ci],ensayad,testad,检查,检测,受检,受试",
    f"{_ASIDE},last,prev,{_PLANNED}",
)
ON_TEST = Sign(r"on test,^samples?$,^stichprobe,^echantillon,^muestra,^amostra")
REMAINING = Sign(r"surviv,remain,still,verbleib,restant,存活,剩余", _ASIDE)
READOUT = Sign(r"read ?out,found,interval,发现")
NUMBERED_INSPECTION = Sign(r"^inspection(?: no| nr| number| #)?$,inspections")
AT_RISK = Sign(r"at risk,n risk,nrisk,entering,im risiko,a risque,en riesgo,em risco,风险")

_HOW_MANY = r"n\b,no\b,nr\b,nb\b,num,#,count\b,counts\b,cnt,qty,quantit,quantid,qt[de],cantidad,nombre d,~anzahl,数"
HOW_MANY = Sign(_HOW_MANY)
NUMBER_OR_CODE = Sign(f"{_HOW_MANY},{_ASIDE},order,~auftrag,orde[nm],ticket")
GROUP_SIZE = Sign(r"group,size,batch,lot\b,popul,amount,fleet", _ASIDE)
NUMBERING = Sign(r"^(?:failure|event|fault) (?:no|nr|num|number|#)$,year,month")
_UNITS = (
    r"(?:events?|units?|items?|obs|observations?|cases|records|specimens?|samples?|pieces?|pcs|devices|components|"
    r"occurrences|identical|in (?:state|group)|units (?:in|per) (?:state|group|row)|"
    r"einheiten|ereignisse|pruflinge|teile|unites|evenements|unidades|"
    r"eventos|piezas|pecas|casos|itens|ocorrencias)"
)
COUNT = Sign(
    r"^(?:n|no|nr|nb|num|number|#|count|qty|quantity|anzahl|nombre|numero|cantidad|quantidade|qtde?)"
    rf" ?(?:of |der |de |d )?{_UNITS}$,"
    rf"^{_UNITS} ?(?:count|qty|quantity|n)$,^(?:occurrences|multiplicity|cnt|stuckzahl|quantite|quantidade|qtde?|"
    r"frequence|frequencia|frequency weight|freq weight|case weights?|group size|"
    r"事件数|件数|台数|样本数|样品数|频次|數量)$"
)
MAYBE_COUNT = Sign(
    rf"^(?:units|items|number|num|nb|nombre|total|weights?|wt|pcs|pieces|stuck|menge|repeats?|replicates?|tally|events|"
    rf"cases|unidades|sample size|how many)$,^(?:{_HOW_MANY.replace(',', '|')})\w* .*\b{_UNITS}\b,"
    r"^(?:n|no|num|number|#|anzahl|nombre|numero) (?:of |de )?(?:repairs|jobs|stops|reparat|reparac|pumps|bearings),"
    r"^(?:repairs|jobs|stops|维修次数|次数)$,(?:repair|job) count",
    _ASIDE,
)

# A header that is a plural, or a size, counts things. One that is a singular noun more often names them.
MANY = Sign(
    r"[a-z][a-z]+[^su\W]s\b,size\b,popul,(?:number|no|nr|num|count) of",
    rf"{_ASIDE},celsius,series,volts,amps,watts,degrees,notes,comments,remarks,years,months,weeks",
)
UNITS_COUNTED = Sign(
    r"units\b,(?:sample|fleet|lot|batch|group) size,population,quantity,qty,^count$,^n$,^samples$,on test,in service,"
    r"installed,^(?:number|no|num|#) (?:of )?(?:sys|mach|items),(?:device|machine|system|vehicle|truck|pump|drive|"
    r"engine|motor|asset|item|specimen|component|piece)s\b,stuckzahl,台数,样本[数量]",
    _ASIDE,
)
LOT_SIZE = Sign(r"(?:lot|batch|order|shipment) (?:size|qty|quantity),^(?:quantity|qty)$,produced,shipped,received")
PAPERWORK = Sign(r"orders\b,wos\b,jobs\b,tickets,calls\b,visits,inspections,pms\b")
MISHAP = Sign(
    r"repair,trip,outage,remov,stop,replac,reject,rej\b,abort,alarm,callout,corrective,accident,return,~storung,维修"
)

_WATCHED_FROM = (
    r"(?:obs|monitor|watch|study|records|logging|track)\w* (?:start|beg[aiu]n|from|since|entry),enrol,trunc,tronca,"
    r"(?:start|beginning) of (?:the )?(?:obs|monitor|watch|study|record|track),first (?:seen|obs),"
    r"beobachtungsbeginn,debut d\w* (?:l )?observ,inicio d\w* (?:la )?observ,截断,观[察测]开始,开始观[察测]"
)
WATCHED_FROM = Sign(_WATCHED_FROM)
AGE = Sign(r"age\b,trunc,~alter\b,edad,idade,年龄")
ENTRY = Sign(
    rf"{_WATCHED_FROM},entry,entered (?:at|study|obs),^tl$,^enter$,~eintritt,entree,entrada,"
    r"start(?:ing)? age,initial age,"
    r"age (?:at )?(?:the )?start,(?:edad|idade|age) ini[ct]ial,~anfangsalter,startalter,进入,[起初]始年龄",
    rf"{_ASIDE},no\b,nr\b,num,data entry,right,year$,month$,{_PHYSICAL}",
)
MAYBE_ENTRY = Sign(
    r"start,begin,initial,inicial,anfang,debut,inicio,(?:at|on|when) (?:install|purchas|acqui|receipt|fit|bought),"
    r"prior,previous (?:use|hours|age),already,^t0$,^age in$,^from$,初始,起始",
    f"{_ASIDE},{_PHYSICAL},priority,starts",
)
LAST_GOOD = Sign(
    r"(?:last|previous|prev|prior) ?(?:known |seen |found )?(?:insp|good|ok\b|check|working|alive|pass),"
    r"interval (?:start|begin|from|lower),start of interval,lower (?:limit|end),^left(?: end\w*| bound)?$,"
    r"letzte\w* (?:inspek|pruf|kontroll),intervall ?(?:beginn|anfang),derni\w+ (?:inspec|control),"
    r"ultim[ao] (?:inspe|revis|control),上次检[查测],区间(?:开始|起点|下限)",
    _ASIDE,
)
FOUND_FAILED = Sign(
    r"found,detect,discover,upper,interval (?:end|to\b),end of interval,^right(?: end\w*| bound)?$,intervall ?ende,"
    r"发现,区间(?:结束|终点|上限)",
    _ASIDE,
)
FROM = Sign(r"^(?:from|von|desde|de|l|t0|t1|tstart)\b,^从")

FAILURE_DATE = Sign(_FAILED, f"{_NOT_FAILED},{_ASIDE},{_PLANNED},first,last,prev")
FAILURE_MODE = Sign(rf"{_FAILED},fehler", _NOT_FAILED)
REASON = Sign(
    r"reason,cause,why\b,~grund\b,~ursache,motif,raison,motivo,razon,razao,causa,disposition,finding,~befund,outcome,"
    r"result,condition,stat(?:us|e)\b,~zustand,etat,estado,situac,action,event,原因,状态,结果,结论",
    f"{_MONEY},{_PEOPLE}",
)
REMOVAL = Sign(
    r"remov,replac,retir,withdr,return,scrap,terminat,claim,rma\b,repair,~ausbau,~tausch,depose,remplac,reemplaz,"
    r"desmont,remoc,substitu,troca,拆,更换,退",
    f"{_MONEY},{_PEOPLE},{_PLANNED}",
)
CODED = Sign(r"code,codigo,type,typ\b,tipo,categor,代码,类型")
FINISHED = Sign(r"complet,finish,done,closed,repaired,fixed,resolved,erledigt,abgeschl,termin,conclu,完成", _ASIDE)
UNFINISHED = Sign(r"open\b,ongoing,in progress,unfinished,incomplete,pending,offen,未完成", _ASIDE)

MACHINE = Sign(
    r"machine,press(?:e|es)?\b,crane,conveyor,lathe,mill\b,boiler,node\b,asset,equip(?!e\b),eqp,unit\b,system,vehicle,truck,bus\b,car\b,aircraft,tail,engine\b,pump,compressor,"
    r"turbine,generator,motor,robot,loco,device,seri[ae],s n\b,sn\b,vin\b,tag\b,^id$,fleet n,~maschine,anlage,gerat,"
    r"fahrzeug,vehicul,veiculo,maquina,sistema,ativo,activo,设备,設備,机器,机台,机组,车辆,车号,系统,序列号",
    rf"{_MONEY},{_PEOPLE},type,typ\b,tipo,model,make\b,class,family,group,型",
)
# A table is often sorted by time within these.
GROUPING = Sign(
    rf"{_ASIDE},model,make\b,type,typ\b,tipo,version,variant,design,material,batch,lot,charge,supplier,vendor,manufact,"
    r"hersteller,site,plant,locat,standort,region,customer,class,categor,group,level,phase,condition,stress,test,rig\b,"
    r"cause,reason,fail,part,component,descr,note,comment,shift,型,批,组别"
)
_CUMULATIVE = r"cumul,cum\b,accum,acumul,~kumul,running total,累计,累積,累积"
CUMULATIVE = Sign(_CUMULATIVE)
RUNNING_TOTAL = Sign(rf"{_CUMULATIVE},[yqil]td\b,(?:to|till) date,so far,since (?:the )?start,bisher")
MOVING_WINDOW = Sign(
    r"rolling(?! (?:stock|mill|contact|element|bearing|resist|road|line|hours$|time$|km$|miles$)),"
    r"trailing(?! (?:edge|arm|axle|cable|wheel|load)),(?:moving|sliding) (?:\d|sum|tot|av|mean|annual|window|year),"
    r"moving$,[tl]tm\b,[rlt]12 ?m?\b,gleitend,rollierend,glissant,滚动(?!轴承),"
    r"(?:last|past|prev(?:ious)?|prior|preceding) (?:\d+|two|three|four|six|twelve) ?[dwmqy]"
)
# What is found once a unit has failed.
CAUSE = Sign(r"finding,cause,mechanism,symptom,diagnos,tear ?down,post ?mortem,~befund,~ursache,causa,原因")
METER = Sign(
    r"odo,meter\b,hourmeter,reading,smr\b,smu\b,hobbs,~zahler,~meterstand,km stand,compteur,releve,[oh]+[dr]ometro,"
    r"horimetro,lectura,leitura,contador,读数,里程表,表显"
)
USAGE = Sign(r"operat,run,engine,machine,total,mileage,~betrieb,~laufzeit,fonction,funciona,opera[cç],运行,工作,里程")
BETWEEN = Sign(r"between,m?tbf\b,since (?:last|prev|repair|overh),interval,gap\b,life,ttf\b,zwischen,entre\b,间隔,寿命")

_NO_STAMP = f"{_ASIDE},{_PLANNED}"
# Each is a list from the most to the least telling.
REPAIR_STARTS = (
    Sign(r"~start,~begin,began,debut,inici,anfang,开始,開始", _NO_STAMP),
    Sign(rf"{_FAILED},down\b,out\b,off\b,stopped,from\b,von\b,desde,storung,parada,停机", _NO_STAMP),
    Sign(r"report,open,raised,notif,call,request,~meld,signal,abert,apertura,报修", _NO_STAMP),
)
REPAIR_ENDS = (
    Sign(r"~finish,end\b,ended,end(?:date|time|dat|zeit),~ende\b,fin\b,final,fim\b,termin,结束,結束", _NO_STAMP),
    Sign(
        r"restor,repaired,fixed,complet,resol,back\b,up\b,return,to$,bis\b,hasta,~behoben,fertig,retabl,remise,"
        r"restab,conclu,完成,恢复,修复",
        _NO_STAMP,
    ),
    Sign(r"clos,abgeschl,clotur,cierre,fechamento,encerr,关闭", _NO_STAMP),
)
LIFE_STARTS = (
    Sign(
        r"instal,fitted,fit\b,commission,(?:in|into) ?service,service (?:entry|start),~einbau,inbetrieb,mise en,pose\b,"
        r"monta[gj],puesta en,安装,投运,投入,装机",
        f"{_NO_STAMP},uninstal,deinstal,^de instal,desinstal,decommission",
    ),
    Sign(
        r"start,begin,debut,inicio,date (?:on|in)$,^(?:on|in) date,sold,sale,deliver,开始", f"{_NO_STAMP},obs,monitor"
    ),
)
LIFE_ENDS = (
    FAILURE_DATE,
    Sign(
        r"remov,replac,retir,return,scrap,uninstal,deinstal,^de instal,desinstal,decommission,out of service,"
        r"~ausbau,~tausch,"
        r"depose,remplac,reemplaz,desmont,remoc,substitu,troca,end\b,ende\b,fin\b,fim\b,termin,date (?:off|out)$,"
        r"^(?:off|out) date,拆,更换,报废,结束",
        _NO_STAMP,
    ),
    Sign(r"susp,censo,last (?:seen|known|obs),as of,截尾", _NO_STAMP),
)
CLERICAL = Sign(f"{_CLERICAL},{_PLANNED}")
