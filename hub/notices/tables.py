from hub.notices.vocabulary import NoticeTopic
from hub.store.rows import Row, enum_text


class Notice(Row):
    topic: NoticeTopic = enum_text()
    text: str
    russian_text: str


class NoticeTable(Notice, table=True):
    __tablename__ = "notice"
