"""What the status of an order, and its type of document, say about whether it is to be made."""

import re
from typing import Literal

from cpsat_batch.files.tables.columns.layout import key_of
from cpsat_batch.files.tables.columns.systems import OTHER, SAP_CODES, System, keys_of

Closed = Literal["cancelled", "finished", "unordered"]

_WORDS: dict[Closed, str] = {
    "cancelled": "cancelled,canceled,cancel,void,voided,deleted,rejected,fully rejected,completely rejected,stopped,"
    "obsolete,lost,storniert,gelöscht,abgebrochen,abgesagt,annulé,annulée,cancelado,cancelada,"
    "取消,已取消,作废,已作废,取消済,取消済み,キャンセル,中止",
    "finished": "done,finished,complete,completed,closed,ended,reported as finished,reported finished,to close,built,"
    "produced,delivered,fully delivered,completely delivered,shipped,fully shipped,fulfilled,invoiced,billed,"
    "despatched,dispatched,fully invoiced,"
    "fully billed,to bill,pending billing,completely processed,fully processed,technically completed,"
    "technically complete,erledigt,fertig,abgeschlossen,beendet,geliefert,terminé,terminée,fait,hecho,terminado,"
    "完成,已完成,完工,已完工,关闭,已关闭,已发货,结案,完了,完了済,終了,出荷済,出荷済み,納品済,納品済み",
    "unordered": "quotation,quote,quoted,returned,inquiry,enquiry,angebot,anfrage",
}
_BY_KEY = {key: closed for closed, words in _WORDS.items() for key in keys_of(words)}
_DEMAND = keys_of(
    "order,sales order,standard order,rush order,customer order,work order,production order,manufacturing order,job,"
    "so,wo,mo,scheduling agreement,order w/o charge,auftrag,terminauftrag,kundenauftrag,fertigungsauftrag,"
    "standard,rush,sales,production,item,product"
)
_NO_DEMAND = keys_of(
    f"{_WORDS['unordered']},sales quote,sales quotation,estimate,blanket order,contract,invoice,credit memo,"
    "credit note,credit memo request,debit memo,debit memo request,return,returns,return order,sales return,"
    "customer return,return authorization,rma,purchase order,rahmenauftrag,rechnung,gutschrift,reklamation,retoure,"
    "component,comment,note,section,freight,tax,discount,subtotal"
)
_NUMBERING = re.compile(r"^\W*(100 ?%|\d+(?![\d.,]* ?[%/]))")
"""Of '90 Closed', but not of '50% done' or '3/5 done'."""
_DATE = re.compile(r"(on )?\d+[-./]\d+[-./]\d+")
OF_SOMETHING_ELSE = re.compile(
    "material|component|payment|invoic|bill|credit|drawing|tool|inspect|qc|quality|purchas|approv|pick|pack|bom"
)
"""A status with such a word in its header is not the order's."""


def closed_by(status: str, system: System = OTHER) -> Closed | None:
    """`None` for any other status: an order that is planned in vain does less harm than one that is missed."""
    subject, _, rest = status.rpartition(":")
    if key_of(subject) in (*_DEMAND, "status"):  # 'Work Order: Built' closes the order, but 'Machining: done' doesn't
        status = rest
    key = key_of(_NUMBERING.sub("", status))
    if closed := _BY_KEY.get(key):
        return closed
    words = re.findall(r"[\w%]+", _DATE.sub("", status).casefold())  # 'Closed (short)', 'Shipped complete'
    if words and (words[0] in ("cancelled", "canceled", "closed") or all(word in _BY_KEY for word in words)):
        return _BY_KEY[words[0]]
    if len(key) > 2 and key in keys_of(system.no_demand):
        return "unordered"
    codes = set(status.split()) if status.isupper() and ":" not in status else set()
    if codes.intersection(SAP_CODES["cancelled"].split()):
        return "cancelled"
    return "finished" if codes.intersection(SAP_CODES["finished"].split()) or status == system.finished else None


def is_demand(kind: str, system: System = OTHER) -> bool | None:
    """Of a type of document or of line. `None` if it is not known."""
    if (key := key_of(kind)) in _DEMAND | keys_of(system.demand):
        return True
    return False if key in _NO_DEMAND | keys_of(system.no_demand) else None
