"""The master as release 0.1.0 held it: every statement, and each record's whole past folded anew.

It uses nothing that is stored of the versions, and so is the oracle for all of that.
"""

from collections import defaultdict
from dataclasses import replace

from hub.reference.model.fields import decode
from hub.reference.model.statements import Statement
from hub.reference.rules.timelines import Assembler
from hub.reference.tables import StoredStatement
from hub.reference.vocabulary import Subject


class WholeFold:
    def __init__(self, hub):
        rows = hub.run(hub.store.read(lambda reader: reader.rows(StoredStatement)))
        self.assembler = Assembler(hub.settings.home_venue)
        self.editions = sorted({row.recorded_at: row.number for row in rows}.values())
        self._statements = defaultdict(list)
        for row in rows:
            statement = replace(Statement.of(row), values=decode(row.subject, row.stated))
            self._statements[row.subject, row.subject_id].append(statement)

    def ids(self, subject):
        return sorted(each for its, each in self._statements if its is subject)

    def statements(self, subject, subject_id, edition):
        return [e for e in self._statements.get((subject, subject_id), ()) if e.number <= edition]

    def timeline(self, subject, subject_id, edition):
        statements = self.statements(subject, subject_id, edition)
        if subject is Subject.ISSUER:
            return list(self.assembler.issuer(subject_id, statements))
        return list(
            self.assembler.security(
                subject_id, statements, lambda each: self.timeline(Subject.ISSUER, each, edition)
            )
        )
