"""What `linearity` returns."""

from skyline_tool.results.base import WithReport, table


class LinearityResult(WithReport):
    """Linear ranges and the samples within them, as `linearity` returns them.

    Attributes
    ----------
    curves : DataFrame
        A row for each compound and batch. `range_start` and `range_end` are in the unit of the input's
        concentrations or dilutions. `slope` and `intercept` are on the transformed scale, which is log-log by default.
    standards : DataFrame
        A row for each compound in each standard, with `in_range` and the step that removed it.
    samples : DataFrame
        A row for each compound in each sample, QC and blank. `status` says where its area lies against the range.
    filtered : DataFrame
        The areas of compounds × runs, for the compounds that are linear in some batch. An area outside the range is
        NaN.
    warnings : list of str
        What to know about the input, the options and the last `write`.
    """

    curves = table("curves")
    standards = table("standards")
    samples = table("samples")
    filtered = table("filtered_features")
