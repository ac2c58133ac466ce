"""GLEIF's three kinds of file. Of their millions of records, only those of concern are taken."""

from loaders.formats.gleif import entities, isins, parents

FORMATS = (*isins.FORMATS, *entities.FORMATS, *parents.FORMATS)
