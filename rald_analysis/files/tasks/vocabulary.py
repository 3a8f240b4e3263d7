"""The words of task tables in the main languages of the trade, without case or accents.

No word alone decides that a column is dropped or that a row is a task: the cells must agree.
"""

from __future__ import annotations

import re

from rald_analysis.files.sheets import folded
from rald_analysis.line import times


def _words(text: str) -> frozenset[str]:
    return frozenset(folded(word) for word in text.split())


def _stems(text: str) -> re.Pattern[str]:
    """Make a pattern of words that may stand anywhere in a header.

    A _ stands for a space, and a ! for the edge of a word.
    """
    stems = (re.escape(folded(stem)).replace("!", r"\b") for stem in text.split())
    return re.compile("|".join(stems))


EXACT = {
    "task": ("task", "tasks", "task id", "tarefa", "aufgabe", "vorgang"),
    "description": ("description",),
    "kind": ("kind", "type", "task kind", "task type", "tipo", "art", "typ"),
    "predecessors": (
        *("predecessors", "predecessor", "predecessores", "predecessoras"),
        *("precedentes", "vorganger", "vorgaenger"),
    ),
    "successors": ("successors", "successor"),
    "incompatible": ("incompatible", "incompatible with"),
    "together": ("together", "together with"),
    "single_station": ("single station",),
    "stations": ("stations",),
    "current_station": (
        *("current station", "current stations", "current workstation", "station today"),
        *("today's station", "todays station", "present station", "existing station"),
        *("actual station", "as is station", "as-is station", "station now", "aktuelle station"),
        *("heutige station", "ist station", "ist-station", "estacao atual", "posto atual"),
        *("estacion actual", "puesto actual", "poste actuel", "stazione attuale"),
    ),
    "fixture_cost": ("fixture cost", "fixture price", "vorrichtungskosten"),
    "model": ("model", "modelo", "modell"),
    "copies": ("copies", "copias", "anzahl"),
    "duration": ("duration", "duracao", "dauer"),
}
"""Headers that are believed whatever their cells hold."""

SUCCESSORS = _stems(
    "success sucess suces nachfolg folgevorg follower followed_by following !precedes! !next! "
    "suivant siguiente seguinte posterior opvolg następ násled ardıl sonraki последующ "
    "紧后 后续 後続 후행"
)
PREDECESSORS = _stems(
    "predec preced prédéc !pred! !preds! !prec! prereq pre-req prerreq vorgänger vorgaenger "
    "vorrang voraussetz !depend abhängig !after! !follow! !follows! previous !prior! anteced "
    "antecess antérior anterior antérieur previa voorgang poprzed předch öncül önceki öncelik "
    "föregå pendahulu предшеств предыдущ 紧前 前置 前序 先行 前工程 선행"
)
DESCRIPTION = _stems(
    "descri !desc! beschreib bezeichn benennung désignation libellé omschrijv !opis !popis "
    "açıklama tanım beskrivn deskripsi описание наименование 描述 名称 内容 作業名 설명 작업명"
)
NAME = _words("name nome nombre nom naam nazwa název adı nama название")
TASK = _words(
    "task tasks operation operations op activity element step job process work tarefa tarefas "
    "operação atividade elemento tarea operación actividad tâche opération activité attività "
    "operazione fase aufgabe vorgang arbeitsgang arbeitsvorgang arbeitsschritt tätigkeit avo afo "
    "taak zadanie operacja czynność úkol operace görev işlem iş operasyon uppgift tugas operasi "
    "elemen kerja операция задача 工序 任务 作业 作業 工程 要素作業 작업 공정"
)
IDENTIFIER = _words(
    "id no nr n° nº # num number code nummer número numéro código kod lp seq sequence sl sr s/n "
    "item index pos № номер 编号 序号 工序号 工序编号 番号 作業番号 번호"
)
TIME = _stems(
    "!time! !times! duration duração duración durée durata dauer zeit! !tempo! !tempos! !tiempo "
    "!temps! tijd! !duur! !czas! !čas! !doba! !süre !tid! waktu durasi время длительность "
    "时间 工时 時間 시간 !smv! !sam!"
)
COUNT = _stems(
    "copies cópias !count! quantit !qty! !qtd !qté! cantidad anzahl !menge! stück !aantal! ilość "
    "liczba počet !adet! sayısı miktar !antal! jumlah количество кол-во repetit frequency "
    "häufigkeit !spots! !welds! !joints! !studs! !rivets! !points! "
    "punkte! !pontos! !puntos! !punti! 数量 次数 点数 回数 수량"
)
KIND = _stems(
    "category kategorie catégorie categoria rodzaj !tür! !türü! !тип! 类型 種類 종류 technolog "
    "tecnolog verfahren !joining! !type! !kind!"
)
TOOL = _stems(
    "robot robô !tool !gun! equipment equipamento machine maschine werkzeug 机器人 ロボット"
)
REVISION = _stems(
    "!rev! revis version !ver! !old! !new! !alt! !neu! copy kopie cópia backup draft final before "
    "after current future propos actual !plan! !ist! !soll! today scenario option sheet tabelle "
    "planilha feuil hoja !line! linie linha plant !werk! shift"
)
"""A sheet with such a name is more likely another state of one table than another model."""
MODEL = _words(
    "model models modelo modell modèle modello variant variante product produto producto produkt "
    "vehicle модель 车型 型号 車種 모델"
)
FILLER = TASK | _words(
    "of per each the in for de do da del di du des por par pro je la one unit piece copy spot weld "
    "welding point solda soldadura soudure ponto punto punkt processing performance standard std "
    "required average avg mean estimated expected assembly execution padrão estándar proceso "
    "processamento execução ejecución opératoire esecuzione standart trwania wykonania выполнения "
    "joint joints stud rivet операции number no nr número nombre numero t ti"
)
"""Words beside "time" or "count" that name no model."""

NOT_A_TASK_TIME = _stems(
    "total gesamt summe !sum! toplam cycle takt zyklus ciclo cumul kumul acumul idle slack remain "
    "!start !end! finish station dead !wait 总 合计 合計 累计 节拍"
)
NO_COUNT = _stems(
    "station estação estación !poste! !posto! istasyon arbeitsplatz 工位 cost price kosten preis "
    "custo costo coût precio weight !rpw! !rank gewicht !peso! cumul kumul acumul idle slack "
    "remain !start !end! finish operator worker manpower werker operador"
)
"""A column of numbers with such a header holds neither copies nor durations."""

SUMMARY = _stems(
    "!total !totais! subtotal !sum! !soma! !suma! !somme! !somma! somatório summe! gesamt !takt "
    "!tact! cycle_time zykluszeit de_ciclo de_cycle tempo_ciclo efficiency eficiência eficiencia "
    "!demand work_content idle_time balance_delay of_stations of_workstations !average! totaal "
    "!razem! celkem !toplam çevrim !summa! jumlah итого всего !такт "
    "合计 总计 小计 节拍 合計 タクト 합계 \N{GREEK SMALL LETTER SIGMA} ∑"
)
BESIDE_SUMMARY = FILLER | _words(
    "grand sub geral general line content all daily target minimum theoretical stations cycle "
    "ciclo workstations idle delay balance"
)
NOTHING = _words(
    "0 none no nil null nan na n/a n.a. n.a #n/a / . _ --- x ø ∅ [] () {} start keine kein keiner "
    "ohne nenhum nenhuma ninguno ninguna aucun aucune néant nessuno nessuna geen brak žádný yok "
    "ingen нет 无 無 なし 없음"
)
"""In a list of tasks, unless a task has that name."""

NOT_RUNNING = NOTHING | _words("new neu novo nova nuevo nueva nouveau nuovo nuova tbd 新")
"""In place of a task's current station."""
AND = re.compile(r"\s+(?:and|und|et|e|y|en|ve|и)\s+|[&+/|、，；]", re.IGNORECASE)

SECONDS_IN = {folded(word): seconds for word, seconds in times.SECONDS_IN.items()}
