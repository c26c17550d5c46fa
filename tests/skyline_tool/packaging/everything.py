"""Use every method, kind of file and output, and the window: `everything.py FOLDER`. It needs no test library."""

import os
import sys
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from PySide6.QtWidgets import QApplication

import skyline_tool as lloq
from core.output.pages import Heading, pdf_writer
from core.runtime.workers import WorkerProcess
from gui.commands.opening import Request
from gui.window.main_window import MainWindow
from gui.window.preferences import Preferences
from skyline_tool.link.skyline import Skyline


def use_the_analyses(folder):
    table = lloq.demo("validation")
    table = table[table["PeptideModifiedSequence"] == table["PeptideModifiedSequence"].iloc[0]]
    table.to_csv(folder / "input.csv.gz", index=False)
    table.to_parquet(folder / "input.parquet")
    table.to_excel(folder / "input.xlsx", index=False)
    optimized = lloq.optimize(folder / "input.csv.gz")
    compared = lloq.compare(folder / "input.parquet", methods=lloq.methods()["method"].tolist(), resamples=3)
    validated = lloq.validate(folder / "input.xlsx", rules="accuracy-profile")
    linear = lloq.linearity(table)
    assert not compared.figures["status"].str.startswith("error").any(), compared.figures["status"]
    for number, result in enumerate((optimized, compared, validated, linear)):
        result.write(folder / str(number))
    for result in (optimized, validated, linear):
        result.write_report(folder / "report.pdf")
    pdf_writer("Кофеин 咖啡因", lambda: [Heading("كافيين 카페인 कैफीन", starts_page=True)])(folder / "scripts.pdf")
    optimized.write_workbook(folder / "results.xlsx")
    compared.write_plots(folder / "plots")
    return optimized.save(folder / "project.lloq")


def use_a_worker():
    worker = WorkerProcess()
    try:
        assert worker.call(lloq.demo, "validation").equals(lloq.demo("validation"))
    finally:
        worker.stop()


def use_the_window(project):
    application = QApplication([])
    window = MainWindow(Skyline(None), Preferences(fresh=True), {})
    window.session.tasks.failed.connect(lambda error: (print(repr(error), flush=True), os._exit(1)))
    window.show()
    window.open(Request(project))
    for tab in range(window.workspace.tabs.count()):
        window.workspace.tabs.setCurrentIndex(tab)
        application.processEvents()
        while window.session.tasks.busy() or window.session.optimization is None:
            application.processEvents()
        assert not window.grab().isNull()
    window.session.shut_down()
    window.close()


if __name__ == "__main__":
    work = Path(sys.argv[1])
    sys.excepthook = lambda *error: (sys.__excepthook__(*error), os._exit(1))
    use_a_worker()
    use_the_window(use_the_analyses(work))
    os._exit(0)
