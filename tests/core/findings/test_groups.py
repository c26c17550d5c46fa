"""Findings by kind and run, worst first."""

from dataclasses import replace

import skyline_tool
from core.findings.finding import Finding, Kind
from core.findings.groups import grouped
from core.findings.screening import find_faults
from tests.support.builders import curves_of


def lost(analyte, run):
    return Finding(Kind.LOST_REFERENCE, f"{analyte} in {run}.", analyte, run, results=(0,))


def titles(findings):
    return [group.title for group in grouped(findings)]


def test_every_kind_has_a_group_and_a_meaning():
    findings = [Finding(kind, "Seen.", analyte) for kind in Kind for analyte in "AB"]
    groups = grouped(findings)
    assert {finding for group in groups for finding in group.findings} == set(findings)
    assert all(group.message != "Seen." for group in groups if len(group.findings) > 1)


def test_each_wrong_level_comes_first_with_its_own_evidence():
    levels = [Finding(Kind.OFF_LEVEL, f"Level {x}.", concentration=x) for x in (0.5, 0.75)]
    groups = grouped([lost("A", "r1"), lost("A", "r2"), *levels])
    assert [group.title for group in groups] == ["Off level at 0.5", "Off level at 0.75", "Lost reference in 2 runs: A"]
    assert groups[1].message == "Level 0.75."


def test_a_run_that_stands_out_has_its_own_group():
    findings = [lost("A", "r1"), lost("B", "r2"), *(lost(analyte, "bad") for analyte in "ABC")]
    expected = ["Lost reference in bad: 3 analytes", "Lost reference in 2 runs: 2 analytes"]
    assert titles(findings) == expected
    assert titles([replace(findings[0], left_out=True), *findings[1:]]) == expected


def test_the_kinase_curve_opens_with_its_two_wrong_levels(data):
    findings = find_faults(curves_of(skyline_tool.read(data / "kinase-prm-reverse/reverse.csv")))
    assert titles(findings)[:3] == ["Off level at 0.5", "Off level at 0.75", "Lost reference in 10 runs: 10 analytes"]
