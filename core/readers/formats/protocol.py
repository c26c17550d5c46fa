"""What the reader of a format must offer."""

from typing import Protocol

from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.headers import Header


class TableFormat(Protocol):
    """The reader of one kind of table. It is a module with these three names, as mypy checks in `read.FORMATS`.

    It may also have `HEADERS`, its own headers for each field, laid out as `headers.SYNONYMS` and used in their place.
    It need not list the usual headers of a batch, a purpose, an exclusion or the vendor's result, S/N and flags.

    A reader knows only the layout. The file type, the encoding and the parsing of cells are dealt with for it, and
    so is all that follows the long rows.

    Attributes
    ----------
    TITLE
        What messages and run.json call the format, in mid-sentence: 'generic table'.
    """

    TITLE: str

    def recognises(self, header: Header) -> bool:
        """Whether a table with this header is in the format. The first reader that says so gets the table.

        Parameters
        ----------
        header
            The column names, and the field that each was matched to. It must not be changed here.
        """

    def read(self, table: Table) -> Reading:
        """Turn the table into long rows, usually by describing its layout to `unpivot`.

        Parameters
        ----------
        table
            The opened file. Its header need not be one that `recognises` accepts, since the user can name a format.

        Returns
        -------
        Reading
            One row per peak, that is per transition and run. Areas are in the file's own unit, with NaN for a
            missing peak; the other columns are named for the fields of `headers.SYNONYMS`.

        Raises
        ------
        InputError
            If a column is missing or a cell cannot be read. `Header.missing` words the former.
        """
