"""The names of the window's tasks and waiting actions. Starting a task replaces any other of its name."""

OPEN = "open"
READ_MAP = "map"
BUILD_CURVES = "build"
OPTIMIZE = "optimize"
#: Making some provisional results final, ahead of their turn.
FINISH_EARLY = "finish"
#: Returning to the earlier results from a rerun that did not finish.
GO_BACK = "go back"
EDIT = "edit"
PLOT = "plot"
EVIDENCE = "evidence"
CHROMATOGRAM = "chromatogram"
LEVELS = "levels"
COMPARE = "compare"
LINEARITY = "linearity"
VALIDATION = "validation"
RANGES = "ranges"
PROTEINS = "proteins"
PANEL = "panel"
COVERAGE = "coverage"
SAMPLES = "samples"
#: A save that waits for its turn. It then becomes `WRITE_PROJECT`.
SAVE = "save"
#: All projects share this one, since the save that ends last decides which project is open.
WRITE_PROJECT = "write project"
RECOVERY = "recovery"
EXPORT = "export"
CHECK_INSTALLATION = "doctor"
#: Reading Skyline's document, to show what Apply would change.
PREVIEW = "preview"
APPLY = "apply"
SELECT_IN_SKYLINE = "select"
