"""What a table or plot needs of the window in order to save itself."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from core.output.files import Writer
from core.runtime.parallel import Progress

#: Makes the writer of a file, given the path that the user chose. It is called off the main thread.
MakeWriter = Callable[[Path, Progress], Writer]


class FileSaver(Protocol):
    def save_as(self, name: str, kinds: str, make_writer: MakeWriter) -> bool:
        """Ask the user for a path, and write the file there. Returns False for Cancel, which does nothing.

        Parameters
        ----------
        name
            The file name to suggest, with its suffix.
        kinds
            The file types to offer, as Qt writes them: 'PNG (*.png);;PDF (*.pdf)'.
        make_writer
            Gives the file's content.
        """
