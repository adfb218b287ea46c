"""What the status of an order in an ERP system says about whether it is still to be made."""

from typing import Literal

from cpsat_batch.files.tables.columns.layout import key_of

Closed = Literal["cancelled", "finished"]

_WORDS: dict[Closed, str] = {
    "cancelled": "cancelled,canceled,cancel,void,voided,deleted,rejected,fully rejected,completely rejected,stopped,"
    "storniert,gelöscht,abgebrochen,abgesagt,annulé,annulée,cancelado,cancelada,取消,已取消,作废,已作废,取消済,取消済み,"
    "キャンセル,中止",
    "finished": "done,finished,complete,completed,closed,ended,reported as finished,reported finished,to close,built,"
    "produced,delivered,fully delivered,completely delivered,shipped,fully shipped,fulfilled,invoiced,billed,"
    "fully billed,to bill,pending billing,completely processed,fully processed,technically completed,"
    "technically complete,erledigt,fertig,abgeschlossen,beendet,geliefert,terminé,terminée,fait,hecho,terminado,"
    "完成,已完成,完工,已完工,关闭,已关闭,已发货,结案,完了,完了済,終了,出荷済,出荷済み,納品済,納品済み",
}
_SAP_CODES: dict[Closed, str] = {
    "cancelled": "DLFL DLT DLID LÖVM LÖKZ",
    "finished": "TECO CLSD DLV CNF TABG ABGS GLFT RÜCK",
}
_BY_KEY = {key_of(word): closed for closed, words in _WORDS.items() for word in words.split(",")}


def closed_by(status: str) -> Closed | None:
    """`None` for any other status: an order that is planned in vain does less harm than one that is missed."""
    # NetSuite may put the kind of document in front, and people a number.
    if closed := _BY_KEY.get(key_of(status.rpartition(":")[2]).lstrip("0123456789")):
        return closed
    codes = set(status.split())
    return next((closed for closed, own in _SAP_CODES.items() if codes.intersection(own.split())), None)
